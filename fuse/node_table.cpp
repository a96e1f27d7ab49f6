#include "fog/fuse/node_table.hpp"

#include <algorithm>
#include <functional>
#include <map>

#include "fog/fuse/file_names.hpp"

namespace fog::fuse {

struct NodeTable::Name {
  NamePtr parent;  // Null at the top, and once removed.
  std::string text;
  std::uint64_t number = 0;
  std::map<std::string, NamePtr, std::less<>> children;

  NodePtr current;
  std::vector<NodeId> nodes;

  bool is_locked = false;
  bool is_fenced = false;  // Nothing beneath it can be locked.
  int locks_beneath = 0;

  NamePtr child(std::string_view name) const {
    const auto found = children.find(name);
    return found == children.end() ? nullptr : found->second;
  }

  bool is_open_beneath() const { return !is_fenced && (!parent || parent->is_open_beneath()); }
  bool can_be_locked() const { return !is_locked && is_open_beneath(); }
  bool can_lock_child(std::string_view name) const {
    const NamePtr known = child(name);
    return known ? known->can_be_locked() : is_open_beneath();
  }
  bool is_within(const NamePtr& other) const {
    return this == other.get() || (parent && parent->is_within(other));
  }
  InodeNumbers::Name numbered() const { return {parent->number, text}; }
};

PathLock::PathLock(NodeTable& table, NamePtr name) : table_(table), name_(std::move(name)) {
  name_->is_locked = true;
  for (NamePtr folder = name_->parent; folder; folder = folder->parent) {
    ++folder->locks_beneath;
    above_.push_back(folder);
  }
  if ((above_.empty() ? name_ : above_.back()) == table_.top_) {
    path_ = name_->text;
    for (const NamePtr& folder : above_) {
      path_->insert(0, prefix_of(folder->text));
    }
  }
}

PathLock::~PathLock() {
  if (!name_) {
    return;
  }
  const std::scoped_lock lock(table_.mutex_);
  name_->is_locked = name_->is_fenced = false;
  table_.sweep(name_);
  for (const NamePtr& folder : above_) {
    --folder->locks_beneath;
  }
  table_.released_.notify_all();
}

NodePtr PathLock::node() const {
  const std::scoped_lock lock(table_.mutex_);
  return name_->current;
}

NodePtr PathLock::add(NodeState state, bool is_in_bucket) const {
  const std::scoped_lock lock(table_.mutex_);
  const NodeId id = ++table_.last_id_;
  name_->current = std::make_shared<Node>(id, name_->number, is_in_bucket, std::move(state));
  name_->nodes.push_back(id);
  table_.held_[id] = {name_->current, name_};
  return name_->current;
}

void PathLock::retire() const {
  const std::scoped_lock lock(table_.mutex_);
  name_->current = nullptr;
}

void PathLock::remove() const {
  const std::scoped_lock lock(table_.mutex_);
  const auto is_open = [&](NodeId id) { return table_.held_.at(id).node->lock()->handles > 0; };
  if (std::ranges::any_of(name_->nodes, is_open)) {
    table_.numbers_.renew(name_->numbered());
  }
  table_.cut_off(*name_);
}

void PathLock::move_to(const PathLock& target) const {
  const std::scoped_lock lock(table_.mutex_);
  table_.numbers_.move(name_->numbered(), target.name_->numbered());
  name_->parent->children.erase(name_->text);
  const NamePtr old_parent = std::exchange(name_->parent, std::move(target.name_->parent));
  name_->text = target.name_->text;
  name_->parent->children[name_->text] = name_;
  table_.sweep(old_parent);
}

NodeTable::NodeTable(NodeState top) : top_(std::make_shared<Name>()) {
  top_->number = InodeNumbers::kTop;
  top_->current = std::make_shared<Node>(kTop, top_->number, true, std::move(top));
  held_[kTop] = {top_->current, top_};
}

// A name and its parent own each other, and that cycle must be broken here. Every name that is left
// has a node at or beneath it.
NodeTable::~NodeTable() {
  for (auto& [id, held] : held_) {
    for (NamePtr name = held.name; name; name = std::exchange(name->parent, nullptr)) {
    }
  }
}

NodePtr NodeTable::node(NodeId id) const {
  const std::scoped_lock lock(mutex_);
  return held_.at(id).node;
}

std::vector<NodePtr> NodeTable::all_nodes() const {
  const std::scoped_lock lock(mutex_);
  std::vector<NodePtr> nodes;
  nodes.reserve(held_.size());
  for (const auto& [id, held] : held_) {
    nodes.push_back(held.node);
  }
  return nodes;
}

std::vector<NodePtr> NodeTable::nodes_along(std::string_view path) const {
  const std::scoped_lock lock(mutex_);
  std::vector<NodePtr> nodes;
  for (NamePtr name = top_; name && name->current;) {
    nodes.push_back(name->current);
    const std::size_t slash = path.find('/');
    name = name->child(path.substr(0, slash));
    path.remove_prefix(slash == std::string_view::npos ? path.size() : slash + 1);
  }
  return nodes;
}

NodePtr NodeTable::child(const Node& folder, std::string_view name) const {
  const std::scoped_lock lock(mutex_);
  const NamePtr known = name_of(folder)->child(name);
  return known ? known->current : nullptr;
}

std::vector<std::string> NodeTable::new_files(const Node& folder) const {
  const std::scoped_lock lock(mutex_);
  std::vector<std::string> names;
  for (const auto& [text, name] : name_of(folder)->children) {
    if (name->current && name->current->lock()->is_new()) {
      names.push_back(text);
    }
  }
  return names;
}

bool NodeTable::is_removed(const Node& node) const {
  const std::scoped_lock lock(mutex_);
  return !name_of(node)->is_within(top_);
}

std::uint64_t NodeTable::number_of(const Node& folder, std::string_view name) const {
  const std::scoped_lock lock(mutex_);
  return numbers_.of({folder.number(), name});
}

std::uint64_t NodeTable::number_of_parent(const Node& node) const {
  const std::scoped_lock lock(mutex_);
  const NamePtr& parent = name_of(node)->parent;
  return parent ? parent->number : node.number();
}

PathLock NodeTable::lock_path(const Node& node) {
  return lock_path_if_known(node).value();
}

std::optional<PathLock> NodeTable::lock_path_if_known(const Node& node) {
  std::unique_lock lock(mutex_);
  released_.wait(lock,
                 [&] { return !held_.contains(node.id()) || name_of(node)->can_be_locked(); });
  return held_.contains(node.id()) ? std::optional(PathLock(*this, name_of(node))) : std::nullopt;
}

PathLock NodeTable::lock_path(const Node& folder, std::string_view name) {
  std::unique_lock lock(mutex_);
  released_.wait(lock, [&] { return name_of(folder)->can_lock_child(name); });
  return {*this, find_or_add(folder, name)};
}

// Both are taken at once, so a pair waits only for locks that are themselves further down.
std::optional<std::pair<PathLock, PathLock>> NodeTable::lock_path_pair(
    const Node& folder, std::string_view name, const Node& other_folder,
    std::string_view other_name) {
  std::unique_lock lock(mutex_);
  released_.wait(lock, [&] {
    return name_of(folder)->can_lock_child(name) &&
           name_of(other_folder)->can_lock_child(other_name);
  });
  const NamePtr first = find_or_add(folder, name);
  const NamePtr second = find_or_add(other_folder, other_name);
  if (first->is_within(second) || second->is_within(first)) {
    sweep(first);
    sweep(second);
    return std::nullopt;
  }
  std::pair pair{PathLock(*this, first), PathLock(*this, second)};
  first->is_fenced = second->is_fenced = true;
  released_.wait(lock, [&] { return first->locks_beneath == 0 && second->locks_beneath == 0; });
  return pair;
}

bool NodeTable::hand_out(const Node& node) {
  const std::scoped_lock lock(mutex_);
  const auto held = held_.find(node.id());
  if (held != held_.end()) {
    ++held->second.references;
  }
  return held != held_.end();
}

void NodeTable::forget(NodeId id, std::uint64_t references) {
  const std::scoped_lock lock(mutex_);
  Held& held = held_.at(id);
  held.references -= references;
  sweep(held.name);
}

NodeTable::NamePtr NodeTable::find_or_add(const Node& folder, std::string_view name) {
  const NamePtr& parent = name_of(folder);
  NamePtr& child = parent->children[std::string(name)];
  if (!child) {
    child = std::make_shared<Name>(Name{.parent = parent, .text = std::string(name)});
    child->number = numbers_.of(child->numbered());
  }
  return child;
}

void NodeTable::cut_off(Name& name) {
  NamePtr parent = std::exchange(name.parent, nullptr);
  parent->children.erase(name.text);
  sweep(std::move(parent));
}

// Drops the nodes that the kernel has forgotten, and then the name if nothing else needs it.
void NodeTable::sweep(NamePtr name) {  // NOLINT(performance-unnecessary-value-param): keeps it.
  if (name->is_locked) {
    return;
  }
  std::erase_if(name->nodes, [&](NodeId id) {
    if (held_.at(id).references > 0) {
      return false;
    }
    if (name->current && name->current->id() == id) {
      name->current = nullptr;
    }
    held_.erase(id);
    return true;
  });
  if (name->parent && name->nodes.empty() && name->children.empty()) {
    cut_off(*name);
  }
}

}  // namespace fog::fuse
