#include <algorithm>
#include <cstddef>
#include <limits>
#include <optional>
#include <span>
#include <string>
#include <unordered_map>
#include <unordered_set>
#include <vector>

#include "fog/treegen/topology/limits.hpp"
#include "fog/treegen/topology/readers.hpp"
#include "fog/treegen/topology/words.hpp"

namespace fog {
namespace {

using Row = CellTable::Row;
using Names = std::unordered_set<std::string>;

constexpr double kGap = std::numeric_limits<double>::infinity();

Names row_names(std::span<const Row> rows) {
  Names names;
  for (const Row& row : rows.first(std::min(rows.size(), 2 * topology_limits::kMatrixSites))) {
    names.insert(lowered(row[0]));
  }
  return names;
}

/// Whether the header has no cell above the rows' names, as when columns are lined up by blanks.
bool lacks_corner(const Row& header, std::span<const Row> rows, const Names& names) {
  return header.cells.size() == rows.size() && names.contains(lowered(header[0]));
}

bool heads_matrix(const Row& header, std::span<const Row> rows) {
  const auto starts_with_time = [](const Row& row) {
    return is_gap(row[1]) || is_quantity(row[1]);
  };
  if (rows.size() < 2 || !(starts_with_time(rows[0]) || starts_with_time(rows[1]))) {
    return false;
  }
  const Names names = row_names(rows);
  const auto named = [&](const std::string& cell) { return names.contains(lowered(cell)); };
  if (lacks_corner(header, rows, names)) {
    // An edge list of numbered sites can look the same, but has no longer rows.
    return names.size() == rows.size() && std::ranges::all_of(header.cells, named) &&
           std::ranges::any_of(rows,
                               [&](const Row& row) { return row.cells.size() > rows.size(); });
  }
  const auto columns = std::span(header.cells).subspan(1);
  const auto matches = static_cast<std::size_t>(std::ranges::count_if(columns, named));
  return !is_quantity(header[0]) && columns.size() >= 2 &&
         2 * matches + (header[0].empty() ? 1 : 0) > columns.size();
}

/// For each column, the index of the row with its name.
Result<std::vector<std::size_t>> match_columns(std::span<const std::string> columns,
                                               std::size_t header_line, const Draft& draft) {
  std::unordered_map<std::string, std::size_t> exact;
  std::unordered_map<std::string, std::size_t> any_case;
  for (std::size_t site = 0; site < draft.sites().size(); ++site) {
    exact.emplace(draft.sites()[site].id, site);
    any_case.emplace(lowered(draft.sites()[site].id), site);
  }
  std::vector<std::size_t> sites;
  std::vector<bool> has_column(draft.sites().size());
  for (const std::string& name : columns) {
    if (!any_case.contains(lowered(name))) {
      return draft.error(header_line,
                         fmt::format("the column {} has no row; a matrix needs the same "
                                     "sites on both axes",
                                     cited(name)));
    }
    sites.push_back(exact.contains(name) ? exact[name] : any_case[lowered(name)]);
    if (has_column[sites.back()]) {
      return draft.error(header_line, fmt::format("two columns are named {}", cited(name)));
    }
    has_column[sites.back()] = true;
  }
  if (sites.size() < has_column.size()) {
    const Draft::Site& site =
        draft.sites()[std::find(has_column.begin(), has_column.end(), false) - has_column.begin()];
    return draft.error(site.line, fmt::format("the row {} has no column; a matrix needs the same "
                                              "sites on both axes",
                                              cited(site.id)));
  }
  return sites;
}

/// Round trips, unless the corner says "one-way". It may also give the unit.
Field field_of_cells(std::string_view corner) {
  Field named = field_named(corner);
  const std::string lower = lowered(corner);
  if (named.kind == Field::Kind::length) {
    return named;
  }
  const bool one_way = named.kind == Field::Kind::latency &&
                       (lower.find("way") != std::string::npos || lower.starts_with("owd"));
  return {.kind = one_way ? Field::Kind::latency : Field::Kind::round_trip, .unit = named.unit};
}

/// The values by row, and by the row of each column's site.
Result<std::vector<double>> read_cells(std::span<const Row> rows,
                                       const std::vector<std::size_t>& columns, const Field& field,
                                       const Draft& draft) {
  std::vector<double> values(rows.size() * rows.size(), kGap);
  for (std::size_t site = 0; site < rows.size(); ++site) {
    const Row& row = rows[site];
    if (row.cells.size() > columns.size() + 1) {
      return draft.error(
          row.line, fmt::format("{} values for {} columns", row.cells.size() - 1, columns.size()));
    }
    for (std::size_t column = 0; column < columns.size(); ++column) {
      const std::string_view cell = row[column + 1];
      if (is_gap(cell) || cell == "inf" || cell == "Inf" || cell == "∞") {
        continue;
      }
      const Result<double> value = parse_quantity(cell, field, draft.decimal_mark());
      if (!value || (*value == 0 && columns[column] != site)) {
        return draft.error(
            row.line,
            fmt::format("to {}: {}", cited(rows[columns[column]][0]),
                        value
                            ? "0 is ambiguous; leave a gap empty, or write a small time such as 0.1"
                            : value.error().message()));
      }
      values[site * rows.size() + columns[column]] = *value;
    }
  }
  return values;
}

Status add_links(const std::vector<double>& values, Field::Kind kind, Draft& draft) {
  const std::size_t count = draft.sites().size();
  bool asymmetric = false;
  for (std::size_t from = 0; from < count; ++from) {
    for (std::size_t to = from + 1; to < count; ++to) {
      const auto [lower, higher] =
          std::minmax(values[from * count + to], values[to * count + from]);
      if (lower == kGap) {
        continue;
      }
      asymmetric = asymmetric || (higher != lower && higher != kGap);
      Draft::Link link{.from = from, .to = to, .line = draft.sites()[from].line};
      (kind == Field::Kind::length ? link.length_km : link.latency_ms) =
          kind == Field::Kind::round_trip ? lower / 2 : lower;
      FOG_TRY(draft.add_link(link));
    }
  }
  if (kind == Field::Kind::round_trip) {
    draft.note("a matrix of round-trip times, which were halved to give one-way latencies");
  }
  if (asymmetric) {
    draft.note("where the two directions differ, the faster counts");
  }
  return ok();
}

}  // namespace

std::optional<std::size_t> matrix_header(const CellTable& table) {
  for (std::size_t index = 0; index < std::min(table.rows.size(), CellTable::kTopRows); ++index) {
    if (heads_matrix(table.rows[index], std::span(table.rows).subspan(index + 1))) {
      return index;
    }
    if (looks_like_link(table.rows[index]) && index + 1 < table.rows.size() &&
        looks_like_link(table.rows[index + 1])) {
      break;
    }
  }
  return std::nullopt;
}

Status read_matrix(const CellTable& table, std::size_t header, Draft& draft) {
  const Row& names = table.rows[header];
  const auto rows = std::span(table.rows).subspan(header + 1);
  if (rows.size() > topology_limits::kMatrixSites) {
    return draft.error(names.line, fmt::format("a matrix of more than the limit of {} sites",
                                               topology_limits::kMatrixSites));
  }
  for (const Row& row : rows) {
    FOG_TRY(draft.declare_site(row[0], {}, {}, row.line));
  }
  const bool has_corner = !lacks_corner(names, rows, row_names(rows));
  FOG_ASSIGN(const std::vector<std::size_t> columns,
             match_columns(std::span(names.cells).subspan(has_corner ? 1 : 0), names.line, draft));
  const Field field = field_of_cells(has_corner ? names[0] : "");
  FOG_ASSIGN(const std::vector<double> values, read_cells(rows, columns, field, draft));
  return add_links(values, field.kind, draft);
}

}  // namespace fog
