#include "fog/treegen/topology/table.hpp"

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>
#include <utility>

#include "fog/treegen/topology/limits.hpp"
#include "fog/treegen/topology/words.hpp"

namespace fog {
namespace {

/// Takes rows from the front of a text.
class RowScanner {
 public:
  RowScanner(std::string_view text, char delimiter) : rest_(text), delimiter_(delimiter) {}

  bool done() const { return rest_.empty(); }
  std::size_t line() const { return line_; }

  /// Takes the next line and returns its words, if it is a comment.
  std::optional<std::string_view> comment() {
    const std::string_view whole = rest_.substr(0, rest_.find('\n'));
    const std::string_view text = trimmed(whole);
    // A spreadsheet quotes a comment that holds the delimiter.
    if (!text.starts_with('#') && !text.starts_with("//") && !text.starts_with("\"# ")) {
      return std::nullopt;
    }
    skip(whole.size() + 1);
    return text.substr(std::min(text.find_first_not_of("#/"), text.size()));
  }

  Result<CellTable::Row> row() {
    CellTable::Row row{line_, {}};
    do {
      if (++cells_ > topology_limits::kItems) {
        return bad_input("more than the limit of {} cells", topology_limits::kItems);
      }
      FOG_ASSIGN(std::string text, cell());
      row.cells.push_back(std::move(text));
    } while (at_delimiter() && skip(1));
    skip(std::min(rest_.find('\n'), rest_.size()) + 1);
    while (!row.cells.empty() && row.cells.back().empty()) {
      row.cells.pop_back();
    }
    return row;
  }

 private:
  bool skip(std::size_t count) {
    count = std::min(count, rest_.size());
    line_ += std::ranges::count(rest_.substr(0, count), '\n');
    rest_.remove_prefix(count);
    return true;
  }

  bool at_blank() const { return rest_.starts_with(' ') || rest_.starts_with('\t'); }
  bool at_delimiter() const {
    return delimiter_ == ' ' ? at_blank() : rest_.starts_with(delimiter_);
  }
  bool at_end_of_row() const {
    return done() || rest_.front() == '\n' || (at_blank() && rest_.substr(1).starts_with("# "));
  }
  bool at_end_of_cell() const { return at_end_of_row() || at_delimiter(); }

  std::string_view rest_of_cell() {
    const std::string_view before = rest_;
    while (!at_end_of_cell()) {
      rest_.remove_prefix(1);
    }
    return before.substr(0, before.size() - rest_.size());
  }

  Result<std::string> cell() {
    while (at_blank() && !at_end_of_row() && (delimiter_ == ' ' || !at_delimiter())) {
      skip(1);
    }
    if (rest_.starts_with("# ") && delimiter_ == ' ') {
      return std::string();
    }
    if (rest_.starts_with('"')) {
      return quoted_cell();
    }
    constexpr std::array<std::pair<std::string_view, std::string_view>, 3> kTypedQuotes = {
        {{"'", "'"}, {"“", "”"}, {"‘", "’"}}};
    std::string_view text = trimmed(rest_of_cell());
    for (const auto& [open, close] : kTypedQuotes) {
      if (text.size() >= 2 * open.size() && text.starts_with(open) && text.ends_with(close)) {
        text = text.substr(open.size(), text.size() - open.size() - close.size());
      }
    }
    return tidied(text);
  }

  Result<std::string> quoted_cell() {
    std::string text;
    for (;;) {
      const std::size_t close = rest_.find('"', 1);
      if (close == std::string_view::npos) {
        return bad_input("a quotation mark is never closed");
      }
      text += rest_.substr(1, close - 1);
      skip(close + 1);
      if (!rest_.starts_with('"')) {
        break;
      }
      text += '"';
    }
    const std::string_view more = rest_of_cell();
    if (trimmed(more).empty()) {
      return tidied(text);
    }
    if (text.find('\n') != std::string::npos) {
      return bad_input("a quotation mark is not closed on its line");
    }
    return tidied(fmt::format("\"{}\"{}", text, more));  // The marks were part of the text.
  }

  std::string_view rest_;
  char delimiter_;
  std::size_t line_ = 1;
  std::size_t cells_ = 0;
};

/// How well a delimiter explains the top of a text.
struct Fit {
  std::size_t score = 0;
  std::size_t rows = 0;
  std::size_t split_rows = 0;
  bool splits_last = false;
};

Fit fit_of(std::string_view text, char delimiter) {
  constexpr std::size_t kSampleBytes = std::size_t{1} << 20;
  Fit fit;
  RowScanner scanner(text.substr(0, kSampleBytes), delimiter);
  while (!scanner.done() && fit.rows < 3 * CellTable::kTopRows) {
    if (scanner.comment()) {
      continue;
    }
    const Result<CellTable::Row> row = scanner.row();
    if (!row) {
      break;
    }
    if (row->cells.empty()) {
      continue;
    }
    // In "a,<tab>b" the tab only lines things up.
    const std::string& first = row->cells.front();
    fit.splits_last = row->cells.size() > 1 && !first.ends_with(',') && !first.ends_with(';');
    fit.rows += 1;
    fit.split_rows += fit.splits_last ? 1 : 0;
    fit.score += fit.splits_last ? std::min<std::size_t>(row->cells.size() - 1, 2) : 0;
  }
  return fit;
}

char choose_delimiter(std::string_view text) {
  char best = ',';
  Fit best_fit;
  // On a tie the earlier wins: commas also turn up inside labels and numbers.
  for (const char delimiter : {'\t', ';', '|', ','}) {
    if (const Fit fit = fit_of(text, delimiter); fit.score > best_fit.score) {
      best = delimiter;
      best_fit = fit;
    }
  }
  const bool convincing = best_fit.splits_last || 2 * best_fit.split_rows > best_fit.rows;
  return convincing || fit_of(text, ' ').score <= best_fit.score ? best : ' ';
}

/// The line of dashes under a typed header, or Excel's "sep=;".
bool is_decoration(const CellTable::Row& row) {
  const auto is_rule = [](const std::string& cell) {
    return cell.find_first_not_of("-=:+ ") == std::string::npos;
  };
  return std::ranges::all_of(row.cells, is_rule) ||
         (row.line == 1 && row.cells.size() == 1 && row[0].starts_with("sep="));
}

void remove_margin(std::vector<CellTable::Row>& rows) {
  std::ptrdiff_t margin = PTRDIFF_MAX;
  for (const CellTable::Row& row : rows) {
    // A title may stand in the margin.
    if (row.cells.size() > 1) {
      const auto first = std::ranges::find_if_not(row.cells, &std::string::empty);
      margin = std::min(margin, first - row.cells.begin());
    }
  }
  for (CellTable::Row& row : rows) {
    if (std::ssize(row.cells) > margin) {
      row.cells.erase(row.cells.begin(), row.cells.begin() + margin);
    }
  }
}

}  // namespace

Result<CellTable> parse_table(std::string_view text, std::string_view name) {
  CellTable table;
  table.delimiter = choose_delimiter(text);
  RowScanner scanner(text, table.delimiter);
  while (!scanner.done()) {
    const std::size_t line = scanner.line();
    if (const std::optional<std::string_view> comment = scanner.comment()) {
      if (table.rows.empty()) {
        const Result<CellTable::Row> row = RowScanner(*comment, table.delimiter).row();
        table.opening_comment = {line, row ? row->cells : std::vector<std::string>()};
      }
      continue;
    }
    Result<CellTable::Row> row = scanner.row();
    if (!row) {
      return row.error().within(fmt::format("{}:{}", name, line));
    }
    if (!is_decoration(*row)) {
      table.rows.push_back(*std::move(row));
    }
  }
  remove_margin(table.rows);
  return table;
}

}  // namespace fog
