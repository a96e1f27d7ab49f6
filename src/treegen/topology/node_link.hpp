#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "fog/base/result.hpp"
#include "fog/treegen/topology/draft.hpp"

namespace fog {

/// What GraphML, GML and JSON have in common: a list of nodes and a list of links, in any order,
/// each with named values.
class NodeLinkLists {
 public:
  struct Item {
    std::size_t line = 0;
    std::optional<std::string> id;
    std::optional<std::string> label;
    std::optional<std::string> name;
    std::optional<std::string> source;
    std::optional<std::string> target;
    std::vector<Attribute> attributes;
    std::optional<Coordinates> pair;  ///< Counts if no attribute gives the position.
  };

  explicit NodeLinkLists(Draft& draft) : draft_(draft) {}

  /// Gives `item` a value, or ignores one that means nothing here. The first id, label or end
  /// stays.
  Status set(Item& item, std::string_view key, std::string_view value, std::size_t line);

  Status add_node(Item node);
  Status add_link(Item link);

  /// Fills the draft. Links name their ends by id; if none does, by label or by place in the list.
  Status finish();

 private:
  void identify_nodes();

  Draft& draft_;
  std::vector<Item> nodes_;
  std::vector<Item> links_;
};

}  // namespace fog
