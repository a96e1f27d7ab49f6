#include "fog/lab/system.hpp"

#include <fmt/core.h>

#include "fog/dht/dht_locator.hpp"

namespace fog::lab {

Result<System> system_named(std::string_view name) {
  if (name == "tree") {
    return System{std::string(name), System::Kind::tree};
  }
  if (name == "tree-recursive") {
    return System{std::string(name), System::Kind::tree_recursive};
  }
  for (std::size_t keepers = 1; keepers <= kMaxKeepers; ++keepers) {
    if (name == fmt::format("dht{}", keepers)) {
      return System{std::string(name), System::Kind::dht, keepers};
    }
  }
  return bad_input("'{}' is not a system: choose from tree, tree-recursive and dht1 to dht{}", name,
                   kMaxKeepers);
}

}  // namespace fog::lab
