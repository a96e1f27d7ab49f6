#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "fog/base/result.hpp"

namespace CLI {
class App;
class Option;
}  // namespace CLI

namespace fog {

/// A program or one of its subcommands. This thin wrapper around CLI11 keeps that library, which is
/// slow to compile, in one file. The variables that it fills must live until the action has run.
class Command {
 public:
  /// One argument, for further settings.
  class Argument {
   public:
    explicit Argument(CLI::Option* option) : option_(option) {}
    Argument required() const;
    Argument value_name(const std::string& name) const;
    Argument one_of(const std::vector<std::string>& choices) const;
    Argument between(double lowest, double highest) const;
    Argument excludes(Argument other) const;
    Argument from_environment(const std::string& variable) const;
    Argument comma_separated() const;
    Argument show_default() const;

   private:
    CLI::Option* option_;
  };

  /// The top of a program, with --help and --version.
  static Command program(const std::string& name, const std::string& description);

  Command subcommand(const std::string& name, const std::string& description);

  /// `names` is "FILE" for a positional argument, or such as "-o,--output". T is a string, int,
  /// uint64_t or double, an optional one of those, or a vector of strings.
  template <typename T>
  Argument option(const std::string& names, T& value, const std::string& help);
  Argument flag(const std::string& names, bool& value, const std::string& help);

  /// Text under the options in --help.
  void footer(const std::string& text);

  /// What runs if this command is the one chosen.
  void action(std::function<Status()> run);

  /// Parses, runs the chosen action, prints its error, and returns the exit code. Output that
  /// could not be written is an error too.
  ///
  /// Two first arguments are for other programs, and not in --help: "--print-manual" for the
  /// install, and "--complete WORD..." for the shells' scripts in packaging/.
  int main(int argc, const char* const* argv);

 private:
  struct Program;
  Command(std::shared_ptr<Program> program, CLI::App* app);

  std::shared_ptr<Program> program_;
  CLI::App* app_;
};

}  // namespace fog
