#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "fog/base/cid.hpp"

// How an object is cut into blocks: the `unixfs-v1-2025` profile of IPFS (IPIP-499). No I/O here.

namespace fog {

constexpr std::size_t kLeafSize = 1 << 20;
constexpr std::size_t kMaxLinks = 1024;

/// Points to a block, and to the part of the object that lies under it.
struct DagLink {
  Cid cid;
  std::uint64_t content_size = 0;
  std::uint64_t tree_size = 0;  ///< Of all blocks at and under it.

  bool operator==(const DagLink&) const = default;
};

DagLink link_to_leaf(std::string_view content);

/// A node's links. It fails on a block that no object of ours could contain.
Result<std::vector<DagLink>> parse_node(std::string_view block);

/// Builds the balanced tree over an object's leaves as they come, holding one node for each level.
class DagBuilder {
 public:
  struct Node {
    Cid cid;
    std::string block;
  };

  explicit DagBuilder(std::size_t max_links = kMaxLinks) : max_links_(max_links) {}

  void add_leaf(const DagLink& leaf) { add(0, leaf); }
  /// The root. There must be a leaf: an empty object is one empty leaf.
  DagLink finish();

  /// The nodes completed since the last call, each before the one that links to it.
  std::vector<Node> take_nodes();

 private:
  void add(std::size_t level, const DagLink& link);
  void close_node(std::size_t level);

  std::size_t max_links_;
  std::vector<std::vector<DagLink>> levels_;
  std::vector<Node> nodes_;
};

/// Walks, in order, the blocks that a range of an object needs, and no others.
class DagCursor {
 public:
  struct Step {
    DagLink link;
    std::uint64_t offset = 0;  ///< Of its content in the object.
  };

  /// The range is from `begin` up to `end`.
  DagCursor(const DagLink& root, std::uint64_t begin, std::uint64_t end);

  /// Nothing at the end. If it is a node, `descend` must follow.
  std::optional<Step> next();
  Status descend(const Step& node, std::string_view block);

 private:
  struct Level {
    std::vector<DagLink> links;
    std::uint64_t offset = 0;
    std::size_t index = 0;
  };

  std::uint64_t begin_;
  std::uint64_t end_;
  std::vector<Level> path_;
};

/// The link to an object, given its root block.
Result<DagLink> link_to_root(const Cid& cid, std::string_view block);

}  // namespace fog
