#include "fog/cli/command.hpp"

#include <array>
#include <cctype>
#include <cstdint>
#include <cstdio>
#include <exception>
#include <map>
#include <utility>

#include <CLI/CLI.hpp>
#include <fmt/format.h>

#include "fog/base/version.hpp"
#include "fog/cli/outline.hpp"

namespace fog {
namespace {

Outline::Parameter parameter_of(const CLI::Option& option) {
  Outline::Parameter parameter{.help = option.get_description(),
                               .default_value = option.get_default_str(),
                               .variable = option.get_envname(),
                               .is_required = option.get_required(),
                               .may_repeat = option.get_expected_max() > 1};
  for (const std::string& letter : option.get_snames()) {
    parameter.flags.push_back("-" + letter);
  }
  for (const std::string& word : option.get_lnames()) {
    parameter.flags.push_back("--" + word);
  }
  const std::string type = option.get_type_name();
  if (option.get_positional()) {
    parameter.value = option.get_name(true);
  } else if (option.get_items_expected_max() > 0) {
    parameter.value = type;
  }
  // `one_of` writes choices as "a|b" in lower case. A placeholder for a value is in capitals.
  if (type.find('|') != std::string::npos && std::islower(type.front()) != 0) {
    parameter.choices = CLI::detail::split(type, '|');
  }
  return parameter;
}

Outline outline_of(const CLI::App& app) {
  Outline outline{app.get_name(), app.get_description(), app.get_footer()};
  for (const CLI::Option* option : app.get_options()) {
    if (option != app.get_help_ptr()) {
      outline.parameters.push_back(parameter_of(*option));
    }
  }
  for (const CLI::App* below : app.get_subcommands({})) {
    outline.subcommands.push_back(outline_of(*below));
  }
  return outline;
}

// The first line says what kind of word it is, and the candidates follow.
void print_completion(const CLI::App& app, const std::vector<std::string>& words) {
  const Completion found = complete(outline_of(app), words);
  constexpr std::array kKinds{"words", "files", "directories"};
  fmt::print("{}\n", kKinds.at(static_cast<std::size_t>(found.kind)));
  for (const std::string& word : found.words) {
    fmt::print("{}\n", word);
  }
}

// An earlier flush that failed leaves nothing to write, so the stream's error flag is checked too.
Status flush_output() {
  constexpr std::string_view kWhat = "cannot write to standard output";
  if (std::fflush(stdout) != 0) {
    return errno_error(kWhat);
  }
  return std::ferror(stdout) == 0 ? ok() : failed("{}", kWhat);
}

}  // namespace

struct Command::Program {
  CLI::App app;
  std::map<const CLI::App*, std::function<Status()>> actions;

  const CLI::App* chosen() const {
    const CLI::App* command = &app;
    while (!command->get_subcommands().empty()) {
      command = command->get_subcommands().front();
    }
    return command;
  }

  Error usage_error(std::string_view problem) const {
    std::string words;
    for (const CLI::App* command = chosen(); command != nullptr; command = command->get_parent()) {
      words.insert(0, command->get_name() + " ");
    }
    return bad_input("{} (see '{}--help')", problem, words);
  }

  Status run(int argc, const char* const* argv) {
    const std::string_view first = argc > 1 ? argv[1] : "";
    if (first == "--print-manual") {
      fmt::print("{}", format_manual(outline_of(app)));
      return ok();
    }
    if (first == "--complete") {
      print_completion(app, {argv + 2, argv + argc});
      return ok();
    }
    try {
      app.parse(argc, argv);
    } catch (const CLI::Success& help_or_version) {
      app.exit(help_or_version);
      return ok();
    } catch (const CLI::ParseError& error) {
      return usage_error(error.what());
    }
    const auto action = actions.find(chosen());
    if (action == actions.end()) {
      fmt::print(stderr, "{}", chosen()->help());
      return usage_error("a command is required");
    }
    return action->second();
  }
};

Command::Argument Command::Argument::required() const {
  return Argument(option_->required());
}

Command::Argument Command::Argument::value_name(const std::string& name) const {
  return Argument(option_->type_name(name));
}

Command::Argument Command::Argument::one_of(const std::vector<std::string>& choices) const {
  return Argument(option_->check(CLI::IsMember(choices).description(""))
                      ->type_name(fmt::format("{}", fmt::join(choices, "|"))));
}

Command::Argument Command::Argument::between(double lowest, double highest) const {
  return Argument(option_->check([=](const std::string& text) {
    double value = 0;
    const bool fits = CLI::detail::lexical_cast(text, value) && value >= lowest && value <= highest;
    return fits ? "" : fmt::format("'{}' is not a number from {} to {}", text, lowest, highest);
  }));
}

Command::Argument Command::Argument::excludes(Argument other) const {
  return Argument(option_->excludes(other.option_));
}

Command::Argument Command::Argument::from_environment(const std::string& variable) const {
  return Argument(option_->envname(variable));
}

Command::Argument Command::Argument::comma_separated() const {
  return Argument(option_->delimiter(','));
}

Command::Argument Command::Argument::show_default() const {
  return Argument(option_->capture_default_str());
}

Command::Command(std::shared_ptr<Program> program, CLI::App* app)
    : program_(std::move(program)), app_(app) {}

Command Command::program(const std::string& name, const std::string& description) {
  auto program = std::make_shared<Program>();
  CLI::App& app = program->app;
  app.name(name)->description(description)->require_subcommand(0, 1)->fallthrough();
  app.set_version_flag("--version", fmt::format("{} {}", name, program_version()));
  return {program, &app};
}

Command Command::subcommand(const std::string& name, const std::string& description) {
  return {program_, app_->add_subcommand(name, description)};
}

template <typename T>
Command::Argument Command::option(const std::string& names, T& value, const std::string& help) {
  CLI::Option* added = app_->add_option(names, value, help)->allow_extra_args(false);
  if (added->get_positional()) {
    added->type_name("")->allow_extra_args(std::is_same_v<T, std::vector<std::string>>);
  }
  if constexpr (std::is_same_v<T, std::uint64_t> ||
                std::is_same_v<T, std::optional<std::uint64_t>>) {
    // CLI11 would wrap a negative number around, and read one with a leading zero as octal.
    added->transform([](std::string text) {
      if (text.empty() || text.size() > 19 || text.find_first_not_of("0123456789") != text.npos) {
        throw CLI::ValidationError(fmt::format("'{}' is not a whole number, 0 or more", text));
      }
      return text.erase(0, std::min(text.find_first_not_of('0'), text.size() - 1));
    });
  }
  return Argument(added);
}

using Text = const std::string&;
template Command::Argument Command::option(Text, std::string&, Text);
template Command::Argument Command::option(Text, int&, Text);
template Command::Argument Command::option(Text, std::uint64_t&, Text);
template Command::Argument Command::option(Text, double&, Text);
template Command::Argument Command::option(Text, std::optional<std::string>&, Text);
template Command::Argument Command::option(Text, std::optional<int>&, Text);
template Command::Argument Command::option(Text, std::optional<std::uint64_t>&, Text);
template Command::Argument Command::option(Text, std::optional<double>&, Text);
template Command::Argument Command::option(Text, std::vector<std::string>&, Text);

Command::Argument Command::flag(const std::string& names, bool& value, const std::string& help) {
  return Argument(app_->add_flag(names, value, help));
}

void Command::footer(const std::string& text) {
  app_->footer(text);
}

void Command::action(std::function<Status()> run) {
  program_->actions[app_] = std::move(run);
}

int Command::main(int argc, const char* const* argv) {
  Status outcome;
  try {
    outcome = program_->run(argc, argv);
  } catch (const std::exception& surprise) {
    outcome = failed("{}", surprise.what());
  }
  // After a failure too, so that a report comes before the complaint about it.
  if (const Status flushed = flush_output(); outcome) {
    outcome = flushed;
  }
  if (outcome) {
    return 0;
  }
  fmt::print(stderr, "{}: {}\n", program_->app.get_name(), outcome.error().message());
  return exit_code(outcome.error().code());
}

}  // namespace fog
