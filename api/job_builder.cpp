#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "episweep/episweep.hpp"

namespace episweep {
namespace {

/// JSON's escapes are TOML's too.
std::string toml_text(const std::string& text) {
  return nlohmann::json(text).dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
}

std::string toml_entry(const std::string& key, const std::string& text) {
  return fmt::format("{} = {}", toml_text(key), toml_text(text));
}

}  // namespace

Formula::Formula(double value) : text_(fmt::format("{}", value)) {}

JobBuilder& JobBuilder::parameter(const std::string& name, const Formula& value) {
  return line("parameters", toml_entry(name, value.text()));
}

JobBuilder& JobBuilder::free_parameter(const std::string& name, const Formula& lower,
                                       const Formula& upper) {
  return line("parameters", fmt::format("{} = {{ range = [{}, {}] }}", toml_text(name),
                                        toml_text(lower.text()), toml_text(upper.text())));
}

JobBuilder& JobBuilder::state(const std::string& name, const Formula& initial) {
  return line("states", toml_entry(name, initial.text()));
}

JobBuilder& JobBuilder::flow(const std::string& name, const std::string& from,
                             const std::string& to, const Formula& rate) {
  return line("flows", toml_entry(name, fmt::format("{} -> {} : {}", from, to, rate.text())));
}

JobBuilder& JobBuilder::equation(const std::string& state, const Formula& derivative) {
  return line("equations", toml_entry(state, derivative.text()));
}

JobBuilder& JobBuilder::data(const Columns& columns, const std::string& time) {
  line("data", toml_entry("time", time));
  for (const auto& [name, values] : columns) {
    // The exponent keeps a large whole number from being read as a TOML integer.
    line("data.columns", fmt::format("{} = [{:.16e}]", toml_text(name), fmt::join(values, ", ")));
  }
  return *this;
}

JobBuilder& JobBuilder::observe(const std::string& column, const Formula& value,
                                const std::string& loss) {
  observations_ += fmt::format("[[observe]]\ncolumn = {}\nvalue = {}\nloss = {}\n\n",
                               toml_text(column), toml_text(value.text()), toml_text(loss));
  return *this;
}

JobBuilder& JobBuilder::line(const std::string& table, const std::string& toml) {
  tables_[table] += toml + '\n';
  return *this;
}

std::string JobBuilder::toml() const {
  std::string text;
  for (const auto& [table, lines] : tables_) {
    text += table.empty() ? lines + '\n' : fmt::format("[{}]\n{}\n", table, lines);
  }
  return text + observations_;
}

}  // namespace episweep
