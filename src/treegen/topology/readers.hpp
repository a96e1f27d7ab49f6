#pragma once

#include <cstddef>
#include <optional>
#include <string_view>

#include "fog/base/result.hpp"
#include "fog/treegen/topology/draft.hpp"
#include "fog/treegen/topology/table.hpp"

// One reader per format, for topology_file.cpp. Each fills a draft from decoded text, or fails with
// the file and line.

namespace fog {

/// Whether `row` is two sites and a number.
bool looks_like_link(const CellTable::Row& row);
Status read_edge_list(const CellTable& table, Draft& draft);

/// The row that names the columns, if `table` is a matrix: its sites head both rows and columns.
std::optional<std::size_t> matrix_header(const CellTable& table);
Status read_matrix(const CellTable& table, std::size_t header, Draft& draft);

bool looks_like_gml(std::string_view text);
Status read_gml(std::string_view text, Draft& draft);

bool looks_like_xml(std::string_view text);
Status read_graphml(std::string_view text, Draft& draft);

bool looks_like_json(std::string_view text);
Status read_node_link_json(std::string_view text, Draft& draft);

}  // namespace fog
