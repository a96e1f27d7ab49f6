#pragma once

#include <string>
#include <vector>

namespace fog {

/// Rows of cells, of which the first is the heading. No row is longer than that one.
using TextTable = std::vector<std::vector<std::string>>;

/// In columns: the first flush left, and the others flush right.
std::string as_text(const TextTable& table);

}  // namespace fog
