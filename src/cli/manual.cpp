#include <cctype>

#include <fmt/format.h>

#include "fog/base/version.hpp"
#include "fog/cli/outline.hpp"

namespace fog {
namespace {

// Each character stands for itself, so that examples can be copied.
std::string roff(std::string_view text) {
  std::string escaped;
  for (const char letter : text) {
    if (letter == '.' && (escaped.empty() || escaped.back() == '\n')) {
      escaped += "\\&";
    }
    switch (letter) {
      case '\\':
        escaped += "\\e";
        break;
      case '-':
        escaped += "\\-";
        break;
      case '\'':
        escaped += "\\(aq";
        break;
      default:
        escaped += letter;
    }
  }
  return escaped;
}

std::string term_of(const Outline::Parameter& parameter, std::string_view between) {
  std::vector<std::string> flags;
  flags.reserve(parameter.flags.size());
  for (const std::string& flag : parameter.flags) {
    flags.push_back(fmt::format("\\fB{}\\fR", roff(flag)));
  }
  std::string term = fmt::format("{}", fmt::join(flags, between));
  if (!parameter.value.empty()) {
    term += fmt::format("{}\\fI{}\\fR", flags.empty() ? "" : " ", roff(parameter.value));
  }
  return term;
}

// The synopsis spells out only the positional and required parameters.
std::string synopsis_of(const Outline& command, const std::string& words) {
  std::string text = fmt::format("\\fB{}\\fR", roff(words));
  bool has_options = false;
  for (const Outline::Parameter& parameter : command.parameters) {
    const std::string term = term_of(parameter, "|") + (parameter.may_repeat ? "..." : "");
    if (parameter.is_required) {
      text += " " + term;
    } else if (parameter.flags.empty()) {
      text += " [" + term + "]";
    } else {
      has_options = true;
    }
  }
  text += has_options ? " [\\fIOPTION\\fR...]" : "";
  return text + (command.subcommands.empty() ? "\n" : " \\fICOMMAND\\fR\n");
}

std::string parameters_of(const Outline& command) {
  std::string text;
  for (const Outline::Parameter& parameter : command.parameters) {
    text += fmt::format(".TP\n{}\n{}.\n", term_of(parameter, ", "), roff(parameter.help));
    if (!parameter.default_value.empty()) {
      text += fmt::format("By default {}.\n", roff(parameter.default_value));
    }
    if (!parameter.variable.empty()) {
      text += fmt::format("By default \\fB${}\\fR.\n", roff(parameter.variable));
    }
  }
  return text;
}

// Its lines were laid out for a terminal, and stay as they are.
std::string footer_of(const Outline& command) {
  return command.footer.empty() ? "" : fmt::format(".PP\n.nf\n{}\n.fi\n", roff(command.footer));
}

std::string subcommands_of(const Outline& command, const std::string& words) {
  std::string text;
  for (const Outline& below : command.subcommands) {
    const std::string longer = words + " " + below.name;
    text += fmt::format(".SS \"{}\"\n{}.PP\n{}.\n{}{}{}", roff(longer), synopsis_of(below, longer),
                        roff(below.description), parameters_of(below), footer_of(below),
                        subcommands_of(below, longer));
  }
  return text;
}

}  // namespace

std::string format_manual(const Outline& program) {
  std::string title = program.name;
  for (char& letter : title) {
    letter = static_cast<char>(std::toupper(letter));
  }
  std::string summary = program.description;
  summary.front() = static_cast<char>(std::tolower(summary.front()));
  summary.erase(summary.find_last_not_of('.') + 1);
  return fmt::format(
      ".TH {0} 1 \"\" \"{1} {2}\" \"User Commands\"\n.nh\n.ad l\n"
      ".SH NAME\n{1} \\- {3}\n"
      ".SH SYNOPSIS\n{4}"
      ".SH DESCRIPTION\nEach command also explains itself with \\fB\\-\\-help\\fR.\n{5}"
      ".SH OPTIONS\n{6}"
      ".SH COMMANDS\n{7}"
      ".SH SEE ALSO\nThe guides in \\fIshare/doc/fog\\fR, under \\fI/usr\\fR or where fog is "
      "installed.\n",
      roff(title), roff(program.name), program_version(), roff(summary),
      synopsis_of(program, program.name), footer_of(program), parameters_of(program),
      subcommands_of(program, program.name));
}

}  // namespace fog
