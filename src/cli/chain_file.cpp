#include "fog/cli/chain_file.hpp"

#include <map>
#include <set>
#include <utility>

#include "fog/base/operator_limits.hpp"
#include "fog/site/toml_table.hpp"
#include "fog/treegen/topology/text.hpp"
#include "fog/treegen/topology/words.hpp"

namespace fog {
namespace {

// A value is put in as it is: it is never split, nor searched for more names.
class ChainVariables {
 public:
  Status assign(const std::string& assignment) {
    const std::size_t equals = assignment.find('=');
    if (equals == 0 || equals == std::string::npos) {
      return bad_input("{} is not NAME=VALUE", cited(assignment));
    }
    const std::string name = assignment.substr(0, equals);
    if (!values_.emplace(name, assignment.substr(equals + 1)).second) {
      return bad_input("{} is given twice", cited(name));
    }
    unused_.insert(name);
    return ok();
  }

  /// `text` is the value of `key`, or part of it.
  std::string expand(TomlTable& table, std::string_view key, std::string_view text) {
    std::string result;
    for (std::size_t open = text.find("${"); open != text.npos; open = text.find("${")) {
      result += text.substr(0, open);
      const bool is_escaped = open > 0 && text[open - 1] == '$';
      const std::size_t close = is_escaped ? open + 1 : text.find('}', open);
      if (close == text.npos) {
        table.refuse(key, "has a ${ without its }: write $${ for the characters themselves");
        return result;
      }
      result += is_escaped ? "{" : value_of(table, key, text.substr(open + 2, close - open - 2));
      text.remove_prefix(close + 1);
    }
    return result += text;
  }

  std::string text(TomlTable& table, std::string_view key) {
    return expand(table, key, table.text(key).value_or(""));
  }

  Status check_all_used(const std::filesystem::path& file) const {
    if (!unused_.empty()) {
      return bad_input("{} has no ${{{}}}", file.native(), shortened(*unused_.begin(), 60));
    }
    return ok();
  }

 private:
  std::string value_of(TomlTable& table, std::string_view key, std::string_view name) {
    const auto found = values_.find(std::string(name));
    if (found == values_.end()) {
      table.refuse(key,
                   fmt::format("has ${{{0}}}: give --set {0}=VALUE", shortened(tidied(name), 60)));
      return "";
    }
    unused_.erase(found->first);
    return found->second;
  }

  std::map<std::string, std::string> values_;
  std::set<std::string> unused_;
};

// With a code page that was guessed wrong, the steps would use other keys than were meant.
Result<TomlTable> read_chain_table(const std::filesystem::path& file) {
  std::vector<std::string> guesses;
  FOG_ASSIGN(const std::string text, read_text_file(file, {.notes = &guesses}));
  if (!guesses.empty()) {
    return bad_input("{}: its encoding is not known: save it again as UTF-8", file.native());
  }
  return TomlTable::parse(text, file.native());
}

Result<Chain::Step> read_step(TomlTable& table, ChainVariables& variables) {
  table.require({"operator"});
  Chain::Step step{.program = std::string(trimmed(table.text("operator").value_or("")))};
  if (!is_operator_name(step.program)) {
    table.refuse("operator", "must be a file's name in the workers' directory, without a path");
  }
  for (const std::string& argument : table.texts("arguments")) {
    step.arguments.push_back(variables.expand(table, "arguments", argument));
  }
  step.input = variables.text(table, "input");
  if (const auto seconds = table.number("limit_s", 0.001, kMaxOperatorSeconds)) {
    step.time_limit = from_ms(*seconds * 1000);
  }
  step.repeatable = table.choice("if_lost", {"stop", "repeat"}) == 1U;
  FOG_TRY(table.finish());
  return step;
}

}  // namespace

Result<Chain> read_chain_file(const std::filesystem::path& file,
                              const std::vector<std::string>& assignments) {
  ChainVariables variables;
  for (const std::string& assignment : assignments) {
    FOG_TRY(variables.assign(assignment));
  }
  FOG_ASSIGN(TomlTable table, read_chain_table(file));
  table.require({"bucket"});
  Chain chain{.bucket = std::string(trimmed(variables.text(table, "bucket")))};
  chain.schedule = static_cast<Chain::Schedule>(
      table.choice("schedule", {"round-robin", "nearest"}).value_or(0));
  for (const std::string& worker : table.texts("workers")) {
    chain.workers.emplace_back(trimmed(variables.expand(table, "workers", worker)));
  }
  if (const auto seconds = table.number("wait_s", 0, kMaxOperatorSeconds)) {
    chain.patience = from_ms(*seconds * 1000);
  }
  std::vector<TomlTable> steps = table.tables("step");
  FOG_TRY(table.finish());
  if (steps.empty()) {
    return bad_input("{}: it has no [[step]]", file.native());
  }
  for (TomlTable& step : steps) {
    FOG_ASSIGN(chain.steps.emplace_back(), read_step(step, variables));
  }
  FOG_TRY(variables.check_all_used(file));
  if (const Status fits = check(chain); !fits) {
    return fits.error().within(file.native());
  }
  return chain;
}

}  // namespace fog
