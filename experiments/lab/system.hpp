#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "fog/base/result.hpp"

namespace fog::lab {

/// One way to locate objects that an experiment compares.
struct System {
  enum class Kind { tree, tree_recursive, dht };

  std::string name;
  Kind kind = Kind::tree;
  std::size_t keepers = 0;  ///< How many sites keep each of the DHT's keys.
};

/// "tree", "tree-recursive", or "dht" and a number of keepers.
Result<System> system_named(std::string_view name);

}  // namespace fog::lab
