#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <ios>
#include <istream>
#include <sstream>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <nlohmann/json.hpp>

#include "fog/treegen/topology/limits.hpp"
#include "fog/treegen/topology/node_link.hpp"
#include "fog/treegen/topology/readers.hpp"
#include "fog/treegen/topology/text.hpp"
#include "fog/treegen/topology/words.hpp"

namespace fog {
namespace {

using Json = nlohmann::json;

/// Picks nodes and links out of the parser's events. No document is built: events have line
/// numbers, and can stop at a limit.
class Reader : public nlohmann::json_sax<Json> {
 public:
  Reader(std::string_view text, Draft& draft)
      : input_(std::string(text)), lines_(text), draft_(draft), lists_(draft) {}

  Status read() {
    Json::sax_parse(input_, this, Json::input_format_t::json, /*strict=*/true,
                    /*ignore_comments=*/true);
    FOG_TRY(status_);
    FOG_TRY(lists_.finish());
    const auto needs_positions = [](const auto& link) {
      return !link.latency_ms && !link.length_km;
    };
    if (used_pairs_ && std::ranges::any_of(draft_.links(), needs_positions)) {
      draft_.note("each node's position was taken as [longitude, latitude]");
    }
    return ok();
  }

  bool null() override { return true; }
  bool boolean(bool truth) override { return value(truth ? "true" : "false"); }
  bool number_integer(number_integer_t whole) override {
    return number(static_cast<double>(whole), std::to_string(whole));
  }
  bool number_unsigned(number_unsigned_t whole) override {
    return number(static_cast<double>(whole), std::to_string(whole));
  }
  bool number_float(number_float_t real, const string_t& /*text*/) override {
    return number(real, fmt::format("{}", real));
  }
  bool string(string_t& text) override { return value(text); }
  bool binary(binary_t& /*bytes*/) override { return true; }
  bool start_object(std::size_t /*size*/) override { return check(open(/*is_array=*/false)); }
  bool start_array(std::size_t /*size*/) override { return check(open(/*is_array=*/true)); }
  bool end_object() override { return check(close()); }
  bool end_array() override { return check(close()); }

  bool key(string_t& name) override {
    open_.back().key = name;
    return true;
  }

  bool parse_error(std::size_t offset, const std::string& /*token*/,
                   const nlohmann::detail::exception& error) override {
    std::string_view why = error.what();
    why = why.substr(0, why.find("; last read"));
    why.remove_prefix(why.find(" - ") != why.npos ? why.find(" - ") + 3 : why.find("] ") + 2);
    return check(
        draft_.error(lines_.line_at(offset - 1), "not valid JSON: " + shortened(why, 100)));
  }

 private:
  enum class Role { other, wrapper, list, item, more_values, pair, end };

  struct Container {
    Role role = Role::other;
    bool is_array = false;
    bool of_nodes = false;
    std::string key;  ///< Of the member being read.
  };

  bool check(Status status) {
    status_ = std::move(status);
    return status_.has_value();
  }

  /// Of the last byte of the current token. The parser may have read one more.
  std::size_t line() {
    const std::streamoff offset = input_.rdbuf()->pubseekoff(0, std::ios::cur, std::ios::in);
    return lines_.line_at(std::max<std::streamoff>(offset - 1, 0));
  }

  static Role role_inside(const Container& parent, bool is_array) {
    const std::string key = lowered(trimmed(parent.key));
    switch (parent.role) {
      case Role::wrapper:
        if (is_among(key, "nodes vertices sites links edges")) {
          return Role::list;
        }
        return !is_array && is_among(key, "graph elements network topology data") ? Role::wrapper
                                                                                  : Role::other;
      case Role::list:
        return Role::item;
      case Role::item:
      case Role::more_values:
        if (is_among(key, "pos position coordinates coords")) {
          return is_array ? Role::pair : Role::more_values;
        }
        if (!is_array && is_among(key, "source target")) {
          return Role::end;
        }
        return !is_array && is_among(key, "data attributes attrs properties metadata location geo")
                   ? Role::more_values
                   : Role::other;
      default:
        return Role::other;
    }
  }

  Status open(bool is_array) {
    if (open_.size() == topology_limits::kNesting) {
      return draft_.error(line(), fmt::format("nested deeper than the limit of {} levels",
                                              topology_limits::kNesting));
    }
    Container inner{is_array ? Role::list : Role::wrapper, is_array};
    if (!open_.empty()) {
      const Container& parent = open_.back();
      inner.role = role_inside(parent, is_array);
      inner.of_nodes = inner.role == Role::list
                           ? !is_among(lowered(trimmed(parent.key)), "links edges")
                           : parent.of_nodes;
      if (inner.role == Role::item) {
        item_ = {.line = line()};
        place_in_item_ = 0;
        // Nodes may be an object, whose keys are their ids.
        FOG_TRY(parent.is_array ? ok() : lists_.set(item_, "id", parent.key, item_.line));
      }
    }
    pair_.clear();
    open_.push_back(std::move(inner));
    return ok();
  }

  Status close() {
    const Container closed = std::move(open_.back());
    open_.pop_back();
    if (closed.role == Role::item) {
      NodeLinkLists::Item item = std::exchange(item_, {});
      return closed.of_nodes ? lists_.add_node(std::move(item)) : lists_.add_link(std::move(item));
    }
    // A pair outside these bounds is a place in a drawing.
    if (closed.role == Role::pair && pair_.size() == 2 && std::abs(pair_[0]) <= 180 &&
        std::abs(pair_[1]) <= 90) {
      item_.pair = Coordinates{.latitude = pair_[1], .longitude = pair_[0]};
      used_pairs_ = true;
    }
    return ok();
  }

  bool number(double real, std::string_view text) {
    if (!open_.empty() && open_.back().role == Role::pair && pair_.size() < 3) {
      pair_.push_back(real);
    }
    return value(text);
  }

  bool value(std::string_view text) { return open_.empty() || check(take(open_.back(), text)); }

  Status take(const Container& inside, std::string_view text) {
    switch (inside.role) {
      case Role::list:  // "nodes": ["a", "b"]
        return inside.of_nodes && inside.is_array
                   ? lists_.add_node({.line = line(), .id = tidied(text)})
                   : ok();
      case Role::item:
        if (inside.is_array) {  // ["a", "b", 2.5]
          constexpr std::array kKeys = {"source", "target", "weight", ""};
          return lists_.set(item_, kKeys[std::min(place_in_item_++, kKeys.size() - 1)], text,
                            line());
        }
        [[fallthrough]];
      case Role::more_values:
        return lists_.set(item_, inside.key, text, line());
      case Role::end:  // D3 replaces the id of an end with the whole node.
        return inside.key == "id" ? lists_.set(item_, open_[open_.size() - 2].key, text, line())
                                  : ok();
      default:
        return ok();
    }
  }

  std::istringstream input_;
  LineCounter lines_;
  Draft& draft_;
  NodeLinkLists lists_;
  Status status_;
  std::vector<Container> open_;
  NodeLinkLists::Item item_;
  std::size_t place_in_item_ = 0;
  std::vector<double> pair_;
  bool used_pairs_ = false;
};

}  // namespace

bool looks_like_json(std::string_view text) {
  text = trimmed(text);
  while (text.starts_with("//") || text.starts_with("/*")) {
    const std::string_view end = text.starts_with("//") ? "\n" : "*/";
    const std::size_t found = text.find(end, 2);
    text = trimmed(text.substr(found == std::string_view::npos ? text.size() : found + end.size()));
  }
  // An edge list may begin with a label such as "[core]".
  const std::string_view second = trimmed(text.substr(std::min<std::size_t>(text.size(), 1)));
  return text.starts_with('{') || (text.starts_with('[') && second.find_first_of("[]{\"") == 0);
}

Status read_node_link_json(std::string_view text, Draft& draft) {
  return Reader(text, draft).read();
}

}  // namespace fog
