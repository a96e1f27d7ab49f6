#include <algorithm>
#include <cstddef>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "fog/treegen/topology/entities.hpp"
#include "fog/treegen/topology/limits.hpp"
#include "fog/treegen/topology/node_link.hpp"
#include "fog/treegen/topology/readers.hpp"
#include "fog/treegen/topology/words.hpp"

namespace fog {
namespace {

struct Token {
  enum class Kind { end, open, close, word, string, unclosed_string };
  Kind kind = Kind::end;
  std::string_view text;
  std::size_t line = 0;
};

class Lexer {
 public:
  explicit Lexer(std::string_view text) : rest_(text) {}

  Token next() {
    skip_blanks_and_comments();
    const std::size_t line = line_;
    if (rest_.empty()) {
      return {Token::Kind::end, {}, line};
    }
    if (rest_.front() == '[' || rest_.front() == ']') {
      return {rest_.front() == '[' ? Token::Kind::open : Token::Kind::close, take(1), line};
    }
    if (rest_.front() != '"') {
      return {Token::Kind::word, take(rest_.find_first_of(" \t\n[]\"")), line};
    }
    const std::size_t close = closing_quote();
    if (close == std::string_view::npos) {
      return {Token::Kind::unclosed_string, take(close), line};
    }
    return {Token::Kind::string, take(close + 1).substr(1, close - 1), line};
  }

 private:
  std::string_view take(std::size_t count) {
    const std::string_view taken = rest_.substr(0, count);
    line_ += std::ranges::count(taken, '\n');
    rest_.remove_prefix(taken.size());
    return taken;
  }

  void skip_blanks_and_comments() {
    take(rest_.find_first_not_of(" \t\n"));
    while (rest_.starts_with('#') || rest_.starts_with("//")) {
      take(rest_.find('\n'));
      take(rest_.find_first_not_of(" \t\n"));
    }
  }

  /// GML has no escapes, so "C:\" is a whole string; but some programs write \" inside one.
  std::size_t closing_quote() const {
    std::size_t close = rest_.find('"', 1);
    while (close != std::string_view::npos && rest_[close - 1] == '\\') {
      const std::size_t next = rest_.find_first_of("\"\n", close + 1);
      if (next == std::string_view::npos || rest_[next] == '\n') {
        break;
      }
      close = next;
    }
    return close;
  }

  std::string_view rest_;
  std::size_t line_ = 1;
};

std::string text_of(const Token& value) {
  std::string text;
  for (const char c : value.text) {
    if (c == '"') {
      text.pop_back();  // Its backslash.
    }
    text += c;
  }
  return without_entities(text);
}

class Parser {
 public:
  Parser(std::string_view text, Draft& draft) : lexer_(text), draft_(draft), lists_(draft) {}

  Status parse() {
    for (Token key = lexer_.next(); key.kind != Token::Kind::end; key = lexer_.next()) {
      FOG_TRY(key.kind == Token::Kind::close ? close_list(key) : read_pair(key));
    }
    if (!open_.empty()) {
      return draft_.error(open_.back().line,
                          fmt::format("the list {} has no closing ']'", cited(open_.back().key)));
    }
    return lists_.finish();
  }

 private:
  struct List {
    std::string key;
    std::size_t line = 0;
  };

  bool in_item() const {
    return open_.size() == 2 && open_[0].key == "graph" && is_among(open_[1].key, "node edge");
  }

  Status read_pair(const Token& key) {
    if (key.kind != Token::Kind::word || (!is_letter(key.text[0]) && key.text[0] != '_')) {
      return draft_.error(key.line, fmt::format("{} stands where a key should; quote a value that "
                                                "has a space in it",
                                                cited(key.text)));
    }
    const Token value = lexer_.next();
    switch (value.kind) {
      case Token::Kind::open:
        return open_list(key);
      case Token::Kind::word:
      case Token::Kind::string:
        return in_item() ? lists_.set(item_, key.text, text_of(value), value.line) : ok();
      case Token::Kind::unclosed_string:
        return draft_.error(value.line, "a quotation mark is never closed");
      default:
        return draft_.error(key.line, fmt::format("the key {} has no value", cited(key.text)));
    }
  }

  Status open_list(const Token& key) {
    if (open_.size() == topology_limits::kNesting) {
      return draft_.error(key.line, fmt::format("nested deeper than the limit of {} levels",
                                                topology_limits::kNesting));
    }
    if (in_item() && is_among(lowered(key.text), "node edge")) {
      return draft_.error(item_.line, fmt::format("this {} has no closing ']'", open_[1].key));
    }
    open_.push_back({lowered(key.text), key.line});
    if (open_.size() == 1 && open_[0].key == "graph" && std::exchange(has_graph_, true)) {
      return draft_.error(key.line, "a second graph; keep one in a file");
    }
    if (in_item()) {
      item_ = {.line = key.line};
    }
    return ok();
  }

  Status close_list(const Token& bracket) {
    if (open_.empty()) {
      return draft_.error(bracket.line, "a ']' closes nothing");
    }
    if (in_item()) {
      NodeLinkLists::Item item = std::exchange(item_, {});
      FOG_TRY(open_[1].key == "node" ? lists_.add_node(std::move(item))
                                     : lists_.add_link(std::move(item)));
    }
    open_.pop_back();
    return ok();
  }

  Lexer lexer_;
  Draft& draft_;
  NodeLinkLists lists_;
  std::vector<List> open_;
  NodeLinkLists::Item item_;
  bool has_graph_ = false;
};

}  // namespace

bool looks_like_gml(std::string_view text) {
  // Pairs such as Creator and Version may come first.
  constexpr int kMostPairsAbove = 20;
  Lexer lexer(text);
  for (int pair = 0; pair < kMostPairsAbove; ++pair) {
    const Token key = lexer.next();
    if (lexer.next().kind == Token::Kind::open) {
      const Token first = lexer.next();
      return lowered(key.text) == "graph" && first.text.find(',') == std::string_view::npos;
    }
  }
  return false;
}

Status read_gml(std::string_view text, Draft& draft) {
  return Parser(text, draft).parse();
}

}  // namespace fog
