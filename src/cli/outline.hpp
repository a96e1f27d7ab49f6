#pragma once

#include <span>
#include <string>
#include <vector>

namespace fog {

/// What a program or one of its subcommands takes, as its parser has it. The manual page and the
/// shells' completion are made from this, so they cannot differ from the real commands.
struct Outline {
  struct Parameter {
    std::vector<std::string> flags;  ///< Such as "-o" and "--output". None if it is positional.
    std::string value;               ///< Such as "FILE". Empty for a flag that takes none.
    std::vector<std::string> choices;
    std::string help;
    std::string default_value;
    std::string variable;  ///< An environment variable that supplies the default.
    bool is_required = false;
    bool may_repeat = false;
  };

  std::string name;
  std::string description;
  std::string footer;
  std::vector<Parameter> parameters;  ///< Without --help.
  std::vector<Outline> subcommands;
};

/// A page for section 1 of the manual, in roff.
std::string format_manual(const Outline& program);

struct Completion {
  enum class Kind { words, files, directories };

  Kind kind = Kind::words;
  std::vector<std::string> words;
};

/// What may stand for the last of `words`, which follow the program's name.
Completion complete(const Outline& program, std::span<const std::string> words);

}  // namespace fog
