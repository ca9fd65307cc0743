#include "cli/shell/help.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstddef>
#include <sstream>
#include <string_view>
#include <utility>
#include <vector>

#include "io/version.hpp"

namespace episweep::cli {
namespace {

using HelpEntries = std::vector<std::pair<std::string, std::string>>;

constexpr std::size_t help_columns = 80;
constexpr std::string_view purpose = "sweep, fit and analyse epidemic models";
constexpr std::string_view description =
    "A model and its case data stand in one TOML file, the job. episweep compiles the model to "
    "vector code, solves it for many parameter sets on all cores, and writes HDF5.";

/// Breaks text between words, for a column that starts at `indent` on a line already begun.
std::string wrap_help(std::string_view text, std::size_t indent) {
  std::istringstream words{std::string(text)};
  std::string wrapped;
  std::size_t column = indent;
  for (std::string word; words >> word; column += word.size() + 1) {
    if (column > indent && column + word.size() > help_columns) {
      wrapped += '\n' + std::string(indent, ' ');
      column = indent;
    } else if (column > indent) {
      wrapped += ' ';
    }
    wrapped += word;
  }
  return wrapped + '\n';
}

std::string help_list(const HelpEntries& entries) {
  std::size_t width = 0;
  for (const auto& [label, text] : entries) width = std::max(width, label.size());
  std::string list;
  for (const auto& [label, text] : entries) {
    list += fmt::format("  {:{}}  {}", label, width, wrap_help(text, width + 4));
  }
  return list;
}

HelpEntries option_entries(const Command& command) {
  HelpEntries entries;
  for (const Option& option : command.options) entries.emplace_back(label_of(option), option.help);
  return entries;
}

std::string indented_examples(const Command& command) {
  std::istringstream lines(command.examples);
  std::string text;
  for (std::string line; std::getline(lines >> std::ws, line);) text += "  " + line + '\n';
  return text;
}

/// Text for one line of roff, or for several when each starts with a blank.
std::string roff_text(std::string_view text) {
  std::string escaped = "\\&";
  for (const char c : text) {
    switch (c) {
      case '\\': escaped += "\\e"; break;
      case '-': escaped += "\\-"; break;
      case '\'': escaped += "\\(aq"; break;
      case '^': escaped += "\\(ha"; break;
      default: escaped += c;
    }
  }
  return escaped;
}

std::string roff_list(const HelpEntries& entries) {
  std::string list;
  for (const auto& [label, text] : entries) {
    list += fmt::format(".TP\n\\fB{}\\fR\n{}\n", roff_text(label), roff_text(text));
  }
  return list;
}

std::string roff_section(const Command& command) {
  std::string section = fmt::format(".SS \"{}\"\n{}.\n{}", roff_text(usage_of(command)),
                                    roff_text(command.summary), roff_list(option_entries(command)));
  if (command.examples.empty()) return section;
  return section + fmt::format(".PP\n.EX\n{}.EE\n", roff_text(indented_examples(command)));
}

}  // namespace

std::string label_of(const Option& option) {
  if (option.is_positional()) {
    return option.names + (option.takes == Option::Takes::many ? "..." : "");
  }
  const std::string names = fmt::format("{}", fmt::join(option.spellings(), ", "));
  return option.placeholder.empty() ? names : names + ' ' + option.placeholder;
}

std::string usage_of(const Command& command) {
  std::string usage = "episweep " + command.name;
  bool has_options = false;
  for (const Option& option : command.options) {
    if (option.is_positional()) usage += ' ' + label_of(option);
    has_options |= !option.is_positional();
  }
  return has_options ? usage + " [OPTION]..." : usage;
}

std::string program_help() {
  HelpEntries entries;
  for (const Command& command : commands()) entries.emplace_back(command.name, command.summary);
  return fmt::format(
      "episweep: {}\n\n{}\nUsage: episweep COMMAND [ARGUMENT]... [OPTION]...\n\nCommands:\n{}\n"
      "To begin, run 'episweep init sir' and then 'episweep simulate sir.toml'.\n"
      "'episweep COMMAND --help' explains a command; --version prints the version.\n",
      purpose, wrap_help(description, 0), help_list(entries));
}

std::string command_help(const Command& command) {
  std::string help =
      fmt::format("{}\nUsage: {}\n", wrap_help(command.summary + '.', 0), usage_of(command));
  if (!command.options.empty()) help += '\n' + help_list(option_entries(command));
  if (!command.examples.empty()) help += "\nExamples:\n" + indented_examples(command);
  return help;
}

std::string manual_page() {
  std::string page = fmt::format(
      ".\\\" -*- coding: utf-8 -*-\n"
      ".TH EPISWEEP 1 \"\" \"episweep {}\" \"User Commands\"\n"
      ".SH NAME\nepisweep \\- {}\n"
      ".SH SYNOPSIS\n.B episweep\nCOMMAND [ARGUMENT]... [OPTION]...\n"
      ".SH DESCRIPTION\n{}\n.PP\n"
      "Results go to standard output; progress and warnings go to standard error.\n"
      ".SH COMMANDS\n",
      io::program_version, purpose, description);
  for (const Command& command : commands()) page += roff_section(command);
  page += ".SH \"EXIT STATUS\"\n" +
          roff_list({{"0", "Done. Points that fail in a sweep are results, not a failed run."},
                     {"1", "The run failed."},
                     {"2", "Bad input; the message names the place, the cause and the way out."},
                     {"128 + n", "Stopped by signal n."}});
  return page + ".SH \"SEE ALSO\"\nThe manual and the examples, in share/doc/episweep.\n";
}

}  // namespace episweep::cli
