#include "fog/storage/dag.hpp"

#include <utility>

#include "fog/base/check.hpp"
#include "fog/proto/dag.pb.h"

namespace fog {
namespace {

constexpr std::uint32_t kUnixFsFile = 2;
constexpr std::size_t kMaxDepth = 64;
// Keeps every sum of sizes clear of overflow.
constexpr std::uint64_t kMaxLinkedSize = std::uint64_t{1} << 53;

DagLink summary(const Cid& cid, std::size_t block_size, const std::vector<DagLink>& links) {
  DagLink sum{.cid = cid, .tree_size = block_size};
  for (const DagLink& link : links) {
    sum.content_size += link.content_size;
    sum.tree_size += link.tree_size;
  }
  return sum;
}

std::string encode_node(const std::vector<DagLink>& links) {
  pb::DagNode links_only;
  pb::DagNode file_only;
  pb::UnixFsFile& file = *file_only.mutable_file();
  file.set_type(kUnixFsFile);
  for (const DagLink& link : links) {
    pb::DagNode::Link& encoded = *links_only.add_links();
    encoded.set_cid(link.cid.binary());
    encoded.set_name("");
    encoded.set_tree_size(link.tree_size);
    file.set_size(file.size() + link.content_size);
    file.add_link_sizes(link.content_size);
  }
  return links_only.SerializeAsString() + file_only.SerializeAsString();
}

}  // namespace

DagLink link_to_leaf(std::string_view content) {
  return {Cid::of(Cid::Codec::raw, content), content.size(), content.size()};
}

Result<std::vector<DagLink>> parse_node(std::string_view block) {
  const auto malformed = [] { return failed("a block is not a node of a file"); };
  pb::DagNode node;
  if (!node.ParseFromArray(block.data(), static_cast<int>(block.size())) ||
      node.file().type() != kUnixFsFile || !node.file().inline_content().empty() ||
      node.links().empty() || node.links_size() > static_cast<int>(kMaxLinks) ||
      node.links_size() != node.file().link_sizes_size()) {
    return malformed();
  }
  std::vector<DagLink> links;
  std::uint64_t total = 0;
  for (int index = 0; index < node.links_size(); ++index) {
    const Result<Cid> cid = Cid::from_binary(node.links(index).cid());
    const std::uint64_t size = node.file().link_sizes(index);
    if (!cid || size == 0 || size > (cid->is_leaf() ? kLeafSize : kMaxLinkedSize)) {
      return malformed();
    }
    links.push_back({*cid, size, node.links(index).tree_size()});
    total += size;
  }
  if (total != node.file().size()) {
    return malformed();
  }
  return links;
}

Result<DagLink> link_to_root(const Cid& cid, std::string_view block) {
  if (cid.is_leaf()) {
    return DagLink{cid, block.size(), block.size()};
  }
  FOG_ASSIGN(const std::vector<DagLink> links, parse_node(block));
  return summary(cid, block.size(), links);
}

// A full node is closed only when one more link comes, since it might be the root.
void DagBuilder::add(std::size_t level, const DagLink& link) {
  if (level == levels_.size()) {
    levels_.emplace_back();
  }
  if (levels_[level].size() == max_links_) {
    close_node(level);
  }
  levels_[level].push_back(link);
}

void DagBuilder::close_node(std::size_t level) {
  const std::vector<DagLink> links = std::exchange(levels_[level], {});
  std::string block = encode_node(links);
  const DagLink link = summary(Cid::of(Cid::Codec::dag_pb, block), block.size(), links);
  nodes_.push_back({link.cid, std::move(block)});
  add(level + 1, link);
}

DagLink DagBuilder::finish() {
  FOG_CHECK(!levels_.empty());
  for (std::size_t level = 0; level + 1 < levels_.size() || levels_[level].size() > 1; ++level) {
    close_node(level);
  }
  return levels_.back().front();
}

std::vector<DagBuilder::Node> DagBuilder::take_nodes() {
  return std::exchange(nodes_, {});
}

DagCursor::DagCursor(const DagLink& root, std::uint64_t begin, std::uint64_t end)
    : begin_(begin), end_(end) {
  if (begin < end) {
    path_.push_back({.links = {root}});
  }
}

std::optional<DagCursor::Step> DagCursor::next() {
  while (!path_.empty()) {
    Level& level = path_.back();
    if (level.index == level.links.size() || level.offset >= end_) {
      path_.pop_back();
      continue;
    }
    const Step step{level.links[level.index++], level.offset};
    level.offset += step.link.content_size;
    if (level.offset > begin_) {
      return step;
    }
  }
  return std::nullopt;
}

Status DagCursor::descend(const Step& node, std::string_view block) {
  FOG_ASSIGN(std::vector<DagLink> links, parse_node(block));
  if (summary(node.link.cid, block.size(), links).content_size != node.link.content_size ||
      path_.size() == kMaxDepth) {
    return failed("a node does not fit its place in the file");
  }
  path_.push_back({std::move(links), node.offset});
  return ok();
}

}  // namespace fog
