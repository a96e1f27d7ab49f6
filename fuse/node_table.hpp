#pragma once

#include <condition_variable>
#include <cstdint>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <utility>
#include <vector>

#include "fog/fuse/inode_numbers.hpp"
#include "fog/fuse/node.hpp"

namespace fog::fuse {

/// The nodes that the kernel knows, and the tree of their names. It does no I/O, and any thread may
/// call. A name has at most one current node. Its earlier nodes last until the kernel forgets them,
/// and follow the name through renames.
///
/// A Node that is passed in must be one that the kernel holds, as it does during a request.
class NodeTable {
  struct Name;
  using NamePtr = std::shared_ptr<Name>;

 public:
  static constexpr NodeId kTop = 1;

  /// An exclusive lock on one name, needed to ask the site about the name or to change its nodes.
  /// While the lock is held, the name's path stays the same and its nodes stay in the table. A
  /// thread holds one PathLock, or one pair, at a time.
  class PathLock {
   public:
    PathLock(PathLock&& other) noexcept = default;
    ~PathLock();

    /// Nothing if the name, or a folder above it, has been removed through this mount.
    const std::optional<std::string>& path() const { return path_; }
    /// The current node, if any.
    NodePtr node() const;

    /// Makes a new node the current one. Unless it is handed out, it is dropped on unlocking.
    NodePtr add(NodeState state, bool is_in_bucket = true) const;
    /// Leaves the name without a current node.
    void retire() const;
    /// Cuts the name's nodes off from the tree.
    void remove() const;
    /// For a pair: removes `target`, and puts this name's nodes and all beneath in its place.
    void move_to(const PathLock& target) const;

   private:
    friend NodeTable;
    PathLock(NodeTable& table, NamePtr name);

    NodeTable& table_;
    NamePtr name_;
    std::vector<NamePtr> above_;
    std::optional<std::string> path_;
  };

  explicit NodeTable(NodeState top);
  NodeTable(const NodeTable&) = delete;
  NodeTable& operator=(const NodeTable&) = delete;
  ~NodeTable();

  NodePtr node(NodeId id) const;
  std::vector<NodePtr> all_nodes() const;
  /// The current nodes from the top down to `path`, as far as there are any.
  std::vector<NodePtr> nodes_along(std::string_view path) const;
  /// The current node of a name in a folder, if it has one.
  NodePtr child(const Node& folder, std::string_view name) const;
  /// The names of the files in a folder that have never been saved, in order.
  std::vector<std::string> new_files(const Node& folder) const;

  bool is_removed(const Node& node) const;
  std::uint64_t number_of(const Node& folder, std::string_view name) const;
  std::uint64_t number_of_parent(const Node& node) const;

  /// These block until the lock is free.
  PathLock lock_path(const Node& node);
  PathLock lock_path(const Node& folder, std::string_view name);
  /// For any node, held by the kernel or not. Nothing if it has been forgotten.
  std::optional<PathLock> lock_path_if_known(const Node& node);
  /// Locks two names and everything beneath them, for a rename. Nothing if the names are the same,
  /// or if either is beneath the other.
  std::optional<std::pair<PathLock, PathLock>> lock_path_pair(const Node& folder,
                                                              std::string_view name,
                                                              const Node& other_folder,
                                                              std::string_view other_name);

  /// Counts a reference that the kernel is about to get. False if the node has been forgotten.
  bool hand_out(const Node& node);
  void forget(NodeId id, std::uint64_t references);

 private:
  struct Held {
    NodePtr node;
    NamePtr name;
    std::uint64_t references = 0;
  };

  const NamePtr& name_of(const Node& node) const { return held_.at(node.id()).name; }
  NamePtr find_or_add(const Node& folder, std::string_view name);
  void cut_off(Name& name);
  void sweep(NamePtr name);

  mutable std::mutex mutex_;
  std::condition_variable released_;
  NamePtr top_;
  std::unordered_map<NodeId, Held> held_;
  NodeId last_id_ = kTop;
  InodeNumbers numbers_;
};

using PathLock = NodeTable::PathLock;

}  // namespace fog::fuse
