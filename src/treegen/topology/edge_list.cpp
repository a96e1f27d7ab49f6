#include <algorithm>
#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <unordered_map>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "fog/treegen/topology/readers.hpp"
#include "fog/treegen/topology/site_name.hpp"
#include "fog/treegen/topology/text.hpp"
#include "fog/treegen/topology/words.hpp"

namespace fog {
namespace {

using Kind = Field::Kind;
using Row = CellTable::Row;

/// What each column holds.
struct Layout {
  std::size_t from = 0;
  std::size_t to = 1;
  std::vector<const Field*> fields;
  const Row* header = nullptr;
};

bool is_measure(const Field* field) {
  return field->kind != Kind::unknown && field->kind != Kind::site;
}

/// The columns that `row` names, if it is a header.
std::optional<Layout> layout_from(const Row& row, Draft& draft) {
  if (row.cells.size() < 2 || std::ranges::any_of(row.cells, is_quantity)) {
    return std::nullopt;
  }
  Layout layout{.header = &row};
  std::vector<std::size_t> from;
  std::vector<std::size_t> to;
  std::vector<std::size_t> sites;
  std::vector<std::size_t> others;
  for (std::size_t column = 0; column < row.cells.size(); ++column) {
    const Field* const field = layout.fields.emplace_back(draft.field(row[column]));
    if (field->kind == Kind::site) {
      sites.push_back(column);
      if (field->end != Field::End::none) {
        (field->end == Field::End::from ? from : to).push_back(column);
      }
    } else if (field->kind == Kind::unknown && !row[column].empty() &&
               !is_among(lowered(row[column]), "id no nr index link")) {
      others.push_back(column);
    }
  }
  if (std::ranges::count(layout.fields, Kind::longitude, &Field::kind) == 0) {
    std::ranges::replace_if(
        layout.fields, [](const Field* field) { return field->kind == Kind::latitude; },
        draft.field("latency"));  // With no longitude, "lat" is short for this.
  }
  const bool measures = std::ranges::any_of(layout.fields, is_measure);
  // On their own, "site1,site2" and "node a,node b" are more likely sites than a header.
  const auto is_numbered = [](std::string_view name) {
    return name.ends_with('1') || name.ends_with('a') || name.ends_with('A');
  };
  if (!from.empty() && !to.empty() && (measures || !is_numbered(row[from[0]]))) {
    layout.from = from[0];
    layout.to = to[0];
    return layout;
  }
  if (sites.size() < 2) {
    sites.insert(sites.end(), others.begin(), others.end());
  }
  if (!measures || sites.size() < 2) {
    return std::nullopt;
  }
  layout.from = sites[0];
  layout.to = sites[1];
  return layout;
}

/// Whether the first of `rows`, which have no header, is a title rather than a faulty link.
bool starts_with_title(std::span<const Row> rows) {
  const Row& first = rows.front();
  const auto shares_a_site = [&](const Row& row) {
    return row[0] == first[0] || row[1] == first[0] || row[0] == first[1] || row[1] == first[1];
  };
  return rows.size() > 1 && first.cells.size() < 3 &&
         std::ranges::none_of(rows.subspan(1), shares_a_site) &&
         (first.cells.size() == 1 || std::ranges::any_of(rows, looks_like_link));
}

/// Finds the layout, and takes the title and the header off `rows`.
Result<Layout> take_layout(const CellTable& table, std::span<const Row>& rows, Draft& draft) {
  for (std::size_t index = 0; index < std::min(rows.size(), CellTable::kTopRows); ++index) {
    if (std::optional<Layout> layout = layout_from(rows[index], draft)) {
      const auto above = rows.first(index);
      if (const auto link = std::ranges::find_if(above, looks_like_link); link != above.end()) {
        return draft.error(
            link->line, fmt::format("a link stands above the header on line {}", rows[index].line));
      }
      rows = rows.subspan(index + 1);
      return *layout;
    }
  }
  for (std::size_t skipped = 0; skipped < CellTable::kTopRows && starts_with_title(rows);
       ++skipped) {
    rows = rows.subspan(1);
  }
  // A comment is a header only if it fits the rows: it may be prose that happens to say "latency".
  const std::optional<Layout> commented = layout_from(table.opening_comment, draft);
  if (commented && commented->fields.size() >= rows.front().cells.size()) {
    return *commented;
  }
  const Row& first = rows.front();
  const bool has_text_for_latency = !is_gap(first[2]) && std::ranges::none_of(first[2], is_digit);
  if (has_text_for_latency ||
      (draft.field(first[0])->kind == Kind::site && !draft.field(first[1])->unit.empty())) {
    return draft.error(
        first.line, fmt::format("{} is not a number; if this row is the header, name the columns "
                                "from, to and latency_ms",
                                cited(first[has_text_for_latency ? 2 : 1])));
  }
  return Layout{.fields = {draft.field("from"), draft.field("to"), draft.field("latency"),
                           draft.field("bandwidth")}};
}

/// Takes a second row of the header, which gives the units, off `rows`.
void take_units(Layout& layout, std::span<const Row>& rows, Draft& draft) {
  if (layout.header == nullptr || rows.empty() || !rows[0][layout.from].empty() ||
      !rows[0][layout.to].empty() || std::ranges::any_of(rows[0].cells, is_quantity)) {
    return;
  }
  for (std::size_t column = 0; column < layout.fields.size(); ++column) {
    if (is_measure(layout.fields[column]) && layout.fields[column]->unit.empty()) {
      layout.fields[column] =
          draft.field(fmt::format("{} {}", (*layout.header)[column], rows[0][column]));
    }
  }
  rows = rows.subspan(1);
}

/// Where blanks separate the cells, "5 ms" and "latency (ms)" are still one cell each.
CellTable with_units_joined(CellTable table) {
  const auto is_unit = [](const std::string& cell) {
    return cell.starts_with('(') || cell.starts_with('[') ||
           (is_letter(cell[0]) && is_quantity("1 " + cell));
  };
  for (Row& row : table.rows) {
    std::vector<std::string> joined;
    for (std::string& cell : row.cells) {
      if (joined.size() > 2 && is_unit(cell) && joined.back().find(' ') == std::string::npos) {
        joined.back() += " " + cell;
      } else {
        joined.push_back(std::move(cell));
      }
    }
    row.cells = std::move(joined);
  }
  return table;
}

Status read_link(const Row& row, const Layout& layout, char delimiter, Draft& draft) {
  if (row[layout.from].empty() || row[layout.to].empty()) {
    return draft.error(
        row.line, fmt::format("a link needs two sites, as in 'paris,lyon,2.5', but this row is {}",
                              cited(fmt::to_string(fmt::join(row.cells, ",")))));
  }
  if (row.cells.size() > layout.fields.size()) {
    return draft.error(
        row.line, fmt::format("{} values for {} columns{}", row.cells.size(), layout.fields.size(),
                              delimiter == ',' ? "; quote a value that has a comma in it" : ""));
  }
  std::vector<Attribute> attributes;
  for (std::size_t column = 0; column < row.cells.size(); ++column) {
    if (is_measure(layout.fields[column])) {
      attributes.push_back({layout.fields[column], row.cells[column], row.line});
    }
  }
  return draft.add_link(row[layout.from], row[layout.to], attributes, row.line);
}

/// An edge list declares a site by mentioning it, so a typo creates a new site.
void note_lookalikes(Draft& draft) {
  std::unordered_map<std::string, const Draft::Site*> seen;
  for (const Draft::Site& site : draft.sites()) {
    const std::string ascii = transliterated(site.id);
    if (ascii.find('?') != std::string::npos) {
      continue;
    }
    if (const auto [first, is_new] = seen.emplace(lowered(name_from(ascii)), &site); !is_new) {
      draft.suspect(
          fmt::format("{} on line {} and {} on line {} look alike, but were taken as two sites",
                      cited(first->second->id), first->second->line, cited(site.id), site.line));
      return;
    }
  }
}

Status read_links(const CellTable& table, Draft& draft) {
  std::span<const Row> rows = table.rows;
  FOG_ASSIGN(Layout layout, take_layout(table, rows, draft));
  take_units(layout, rows, draft);
  for (const Row& row : rows) {
    // Files that were joined repeat the header.
    if (layout.header == nullptr || row.cells != layout.header->cells) {
      FOG_TRY(read_link(row, layout, table.delimiter, draft));
    }
  }
  note_lookalikes(draft);
  return ok();
}

}  // namespace

bool looks_like_link(const Row& row) {
  return !row[0].empty() && !row[1].empty() && is_quantity(row[2]);
}

Status read_edge_list(const CellTable& table, Draft& draft) {
  if (table.rows.empty()) {
    return ok();
  }
  return table.delimiter == ' ' ? read_links(with_units_joined(table), draft)
                                : read_links(table, draft);
}

}  // namespace fog
