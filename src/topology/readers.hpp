#pragma once

#include <optional>
#include <string_view>

#include "fog/base/result.hpp"
#include "fog/topology/draft.hpp"
#include "fog/topology/table.hpp"

// One reader per format, for topology_file.cpp. Each fills a draft from decoded text, or fails with
// the file and line.

namespace fog {

Status read_edge_list(const Table& table, Draft& draft);

}  // namespace fog
