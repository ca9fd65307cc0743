#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <string>
#include <vector>

#include "cli/command.hpp"
#include "cli/support/json.hpp"
#include "cli/support/options.hpp"
#include "cli/support/sweep_text.hpp"
#include "cli/support/table.hpp"
#include "io/results/inventory.hpp"
#include "io/results/result_reader.hpp"

namespace episweep::cli {
namespace {

constexpr std::size_t most_lines_shown = 60;

void print_shortened(const std::vector<std::string>& headings,
                     const std::vector<std::vector<Cell>>& rows) {
  TextTable table(headings);
  for (std::size_t i = 0; i < std::min(rows.size(), most_lines_shown); ++i) table.add(rows[i]);
  table.print();
  if (rows.size() > most_lines_shown) {
    fmt::print("and {} more; --json gives all\n", format_count(rows.size() - most_lines_shown));
  }
}

std::string value_in_brief(const Json& value) {
  constexpr std::size_t most_items = 6;
  if (value.is_string()) return value;
  if (value.is_number_float()) return format_number(value);
  if (value.is_object()) return "...";
  if (!value.is_array()) return value.dump();
  if (value.size() > most_items) return format_count(value.size(), "value");
  std::vector<std::string> items;
  for (const Json& item : value) items.push_back(value_in_brief(item));
  return fmt::format("[{}]", fmt::join(items, ", "));
}

/// Any command's summary as dotted keys, the shallow ones first.
void print_any_summary(const Json& summary) {
  std::vector<std::vector<Cell>> rows;
  std::vector<std::pair<std::string, const Json*>> nested{{"", &summary}};
  for (std::size_t next = 0; next < nested.size(); ++next) {
    const auto [prefix, table] = nested[next];
    for (const auto& [key, value] : table->items()) {
      if (value.is_object() || (value.is_array() && !value.empty() && value.front().is_object())) {
        nested.emplace_back(prefix + key + ".", &value);
      } else if (!value.empty()) {
        rows.push_back({prefix + key, value_in_brief(value)});
      }
    }
  }
  print_shortened({}, rows);
}

void print_array_listing(const std::vector<io::ArrayListing>& arrays) {
  std::vector<std::vector<Cell>> rows;
  for (const io::ArrayListing& array : arrays) {
    std::vector<std::string> sizes;
    for (std::size_t axis = 0; axis < array.shape.size(); ++axis) {
      sizes.push_back(fmt::format("{} {}", array.dimensions[axis], array.shape[axis]));
    }
    rows.push_back({array.path, fmt::format("[{}]", fmt::join(sizes, ", "))});
    if (array.range)
      rows.back().insert(rows.back().end(), {array.range->lower, array.range->upper});
  }
  print_shortened({"array", "shape", "least", "greatest"}, rows);
}

Json result_as_json(const io::ResultReader& result, const io::Provenance& made) {
  Json all{{"kind", made.kind},
           {"format_version", result.integer_attribute("/", "format_version")},
           {"version", made.version},
           {"job_file", made.job_file},
           {"seed", made.seed},
           {"cpu", made.cpu}};
  all.update(result.summary());
  Json arrays = Json::object();
  for (const io::ArrayListing& array : io::list_arrays(result)) {
    Json& entry = arrays[array.path] = {{"dimensions", array.dimensions}, {"shape", array.shape}};
    if (array.range) entry["range"] = {array.range->lower, array.range->upper};
  }
  all["arrays"] = std::move(arrays);
  return all;
}

void run_show(const Arguments& arguments) {
  const io::ResultReader result(arguments.all("RESULT").front());
  const io::Provenance made = result.provenance();
  if (arguments.has("--job")) {
    return arguments.has("--json") ? print_json({{"job", made.job}}) : fmt::print("{}", made.job);
  }
  if (arguments.has("--json")) return print_json(result_as_json(result, made));

  fmt::print("{} of {}, by episweep {} on {}, with seed {}\n\n", made.kind, made.job_file,
             made.version, made.cpu, made.seed);
  if (made.kind == "sweep") {
    print_sweep_summary(result.summary());
  } else {
    print_any_summary(result.summary());
  }
  fmt::print("\n");
  print_array_listing(io::list_arrays(result));
}

const Registration show_command{{
    .name = "show",
    .summary = "Summarise a result file, and list what it holds",
    .examples = "episweep show sweep.h5\n"
                "# The job that made it, with its --set values in place\n"
                "episweep show sweep.h5 --job",
    .options = {{"RESULT", "An HDF5 file that episweep wrote", Option::Takes::one},
                {"--job", "Print the job that made it"},
                options::json()},
    .run = run_show,
}};

}  // namespace
}  // namespace episweep::cli
