#include <algorithm>
#include <ranges>
#include <utility>

#include "fog/cli/outline.hpp"

namespace fog {
namespace {

// The state of a partly typed command line.
class Cursor {
 public:
  explicit Cursor(const Outline& program) : commands_{&program} {}

  void pass(const std::string& word) {
    const std::vector<Outline>& below = commands_.back()->subcommands;
    // Bash makes three words of --name=value.
    if (awaiting_ != nullptr) {
      awaiting_ = word == "=" ? awaiting_ : nullptr;
    } else if (word.starts_with('-') && word.size() > 1) {
      awaiting_ = option_with_value(word);
    } else if (const auto next = std::ranges::find(below, word, &Outline::name);
               next != below.end()) {
      commands_.push_back(&*next);
      positionals_ = 0;
    } else {
      ++positionals_;
    }
  }

  // All candidates, before they are filtered by what has been typed.
  Completion candidates(const std::string& typed) const {
    const Outline& command = *commands_.back();
    if (awaiting_ != nullptr) {
      return values_of(*awaiting_);
    }
    Completion all;
    if (!typed.starts_with('-')) {
      for (const Outline& below : command.subcommands) {
        all.words.push_back(below.name);
      }
      if (!all.words.empty()) {
        return all;
      }
      if (const Outline::Parameter* next = next_positional()) {
        return values_of(*next);
      }
    }
    for (const Outline::Parameter& parameter : command.parameters) {
      all.words.insert(all.words.end(), parameter.flags.begin(), parameter.flags.end());
    }
    all.words.emplace_back("--help");
    return all;
  }

 private:
  static Completion values_of(const Outline::Parameter& parameter) {
    const auto is = [&](std::string_view word) {
      return parameter.value.find(word) != std::string::npos;
    };
    if (!parameter.choices.empty()) {
      return {.words = parameter.choices};
    }
    if (is("FILE") || is("TOPOLOGY") || parameter.value == "FROM" || parameter.value == "TO") {
      return {Completion::Kind::files};
    }
    return {is("DIR") ? Completion::Kind::directories : Completion::Kind::words};
  }

  // A subcommand also takes the options of the commands above it.
  const Outline::Parameter* option_with_value(const std::string& flag) const {
    for (const auto* command : std::views::reverse(commands_)) {
      for (const Outline::Parameter& parameter : command->parameters) {
        if (std::ranges::count(parameter.flags, flag) > 0) {
          return parameter.value.empty() ? nullptr : &parameter;
        }
      }
    }
    return nullptr;
  }

  const Outline::Parameter* next_positional() const {
    std::size_t index = 0;
    for (const Outline::Parameter& parameter : commands_.back()->parameters) {
      if (parameter.flags.empty() && (index++ == positionals_ || parameter.may_repeat)) {
        return &parameter;
      }
    }
    return nullptr;
  }

  std::vector<const Outline*> commands_;
  const Outline::Parameter* awaiting_ = nullptr;
  std::size_t positionals_ = 0;
};

}  // namespace

Completion complete(const Outline& program, std::span<const std::string> words) {
  Cursor cursor(program);
  for (std::size_t index = 0; index + 1 < words.size(); ++index) {
    cursor.pass(words[index]);
  }
  const std::string typed = words.empty() || words.back() == "=" ? "" : words.back();
  Completion found = cursor.candidates(typed);
  std::erase_if(found.words, [&](const std::string& word) { return !word.starts_with(typed); });
  return found;
}

}  // namespace fog
