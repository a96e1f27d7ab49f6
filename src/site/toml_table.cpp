#include "fog/site/toml_table.hpp"

#include <set>
#include <sstream>
#include <utility>

#include <boost/algorithm/string/predicate.hpp>
#include <fmt/format.h>
#include <toml++/toml.h>

#include "fog/treegen/topology/text.hpp"

namespace fog {

struct TomlTable::State {
  std::string file;
  std::shared_ptr<const toml::table> table;
  std::set<std::string> known_keys;
  Status status;

  void complain(const toml::node& where, std::string_view what) {
    if (status) {
      status = bad_input("{}:{}: {}", file, where.source().begin.line, what);
    }
  }

  const toml::node* find(std::string_view key) {
    known_keys.emplace(key);
    const toml::node* found = nullptr;
    for (const auto& [name, value] : *table) {
      if (boost::iequals(name.str(), key) && std::exchange(found, &value) != nullptr) {
        complain(value, fmt::format("{} is given twice", key));
      }
    }
    return found;
  }

  template <typename T, typename Fits>
  std::optional<T> value(std::string_view key, const Fits& fits, std::string_view expected) {
    const toml::node* node = find(key);
    if (node == nullptr) {
      return std::nullopt;
    }
    std::optional<T> value = node->is_boolean() ? std::nullopt : node->value<T>();
    if (!value || !fits(*value)) {
      complain(*node, fmt::format("{} must be {}", key, expected));
      return std::nullopt;
    }
    return value;
  }
};

Result<TomlTable> TomlTable::read(const std::filesystem::path& file) {
  FOG_ASSIGN(const std::string text, read_text_file(file));
  return parse(text, file.native());
}

Result<TomlTable> TomlTable::parse(std::string_view text, const std::string& name) {
  try {
    return TomlTable(
        std::make_shared<State>(State{name, std::make_shared<toml::table>(toml::parse(text))}));
  } catch (const toml::parse_error& error) {
    return bad_input("{}:{}: {}", name, error.source().begin.line, error.description());
  }
}

std::optional<std::string> TomlTable::text(std::string_view key) {
  return state_->value<std::string>(key, [](const std::string&) { return true; }, "text in quotes");
}

std::optional<std::size_t> TomlTable::choice(std::string_view key,
                                             const std::vector<std::string_view>& choices) {
  std::optional<std::size_t> chosen;
  const auto fits = [&](const std::string& value) {
    for (std::size_t index = 0; index < choices.size(); ++index) {
      chosen = boost::iequals(value, choices[index]) ? index : chosen;
    }
    return chosen.has_value();
  };
  state_->value<std::string>(key, fits, fmt::format("\"{}\"", fmt::join(choices, "\" or \"")));
  return chosen;
}

std::optional<std::int64_t> TomlTable::integer(std::string_view key, std::int64_t low,
                                               std::int64_t high) {
  return state_->value<std::int64_t>(
      key, [=](std::int64_t value) { return value >= low && value <= high; },
      fmt::format("a whole number from {} to {}, without quotes", low, high));
}

std::optional<double> TomlTable::number(std::string_view key, double low, double high) {
  return state_->value<double>(
      key, [=](double value) { return value >= low && value <= high; },
      fmt::format("a number from {} to {}, without quotes", low, high));
}

std::vector<std::string> TomlTable::texts(std::string_view key) {
  const toml::node* node = state_->find(key);
  const toml::array* list = node != nullptr ? node->as_array() : nullptr;
  std::vector<std::string> texts;
  if (list != nullptr && (list->empty() || list->is_homogeneous(toml::node_type::string))) {
    for (const toml::node& item : *list) {
      texts.push_back(item.as_string()->get());
    }
  } else if (node != nullptr) {
    refuse(key, R"(must be a list of text, such as ["a", "b"])");
  }
  return texts;
}

std::vector<TomlTable> TomlTable::tables(std::string_view key) {
  const toml::node* node = state_->find(key);
  std::vector<TomlTable> tables;
  if (node != nullptr && node->is_array_of_tables()) {
    for (const toml::node& item : *node->as_array()) {
      const std::shared_ptr<const toml::table> table(state_->table, item.as_table());
      tables.push_back(TomlTable(std::make_shared<State>(State{state_->file, table})));
    }
  } else if (node != nullptr) {
    refuse(key, fmt::format("must be written as [[{}]] sections", key));
  }
  return tables;
}

void TomlTable::require(std::initializer_list<std::string_view> keys) {
  for (const std::string_view key : keys) {
    if (state_->find(key) == nullptr) {
      refuse(key, "is missing");
    }
  }
}

void TomlTable::refuse(std::string_view key, std::string_view why) {
  const toml::node* node = state_->find(key);
  state_->complain(node != nullptr ? *node : *state_->table, fmt::format("{} {}", key, why));
}

Status TomlTable::finish() {
  for (const auto& [name, value] : *state_->table) {
    const std::string_view key = name.str();
    if (std::ranges::none_of(state_->known_keys, [&](const std::string& known) {
          return boost::iequals(known, key);
        })) {
      state_->complain(value, fmt::format("unknown key {:?}; the known ones are {}", key,
                                          fmt::join(state_->known_keys, ", ")));
    }
  }
  return state_->status;
}

std::string toml_string(const std::string& text) {
  std::ostringstream out;
  out << toml::toml_formatter(toml::value(text), toml::format_flags::allow_unicode_strings);
  return out.str();
}

}  // namespace fog
