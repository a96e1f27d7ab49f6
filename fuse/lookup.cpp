#include "fog/fuse/lookup.hpp"

#include <optional>
#include <string>
#include <utility>

#include "fog/fuse/file_names.hpp"

namespace fog::fuse {
namespace {

// A folder hides a file of the same name.
std::optional<NodeState> state_from(const Volume& volume, const PathStatus& status) {
  if (status.marker) {
    return NodeState{.metadata = Metadata::of_folder(*status.marker, volume.owner),
                     .basis = status.marker->basis};
  }
  if (status.has_children) {
    return NodeState{.metadata = volume.plain_folder};
  }
  if (status.file) {
    return NodeState{.metadata = Metadata::of_file(*status.file, volume.owner),
                     .content = status.file->content,
                     .basis = status.file->basis};
  }
  return std::nullopt;
}

// False if the node cannot stand for what was found.
bool update(Node& node, std::optional<NodeState>& found) {
  const Node::Locked state = node.lock();
  const bool is_same = found && (found->metadata.mode & S_IFMT) == node.type() &&
                       found->content.cid == state->content.cid;
  state->has_vanished = node.is_folder() && !is_same;
  if (is_same) {
    state->metadata = std::move(found->metadata);
    state->content = std::move(found->content);
    state->basis = std::move(found->basis);
  }
  return is_same;
}

Answer<NodePtr> find_object(Volume& volume, const PathLock& path_lock, std::string_view name) {
  const Result<Cid> object = Cid::parse(name);
  if (!object) {
    return Errno(ENOENT);
  }
  NodeState state{.metadata = volume.plain_folder, .content = {*object}};
  state.metadata.mode = S_IFREG | 0444;
  const Result<std::string> found = volume.site.call([&](SiteLink::Attempt& attempt) {
    return attempt.client.get(
        *object, {.length = 0, .on_size = [&](std::uint64_t size) { state.content.size = size; }});
  });
  if (!found) {
    return failed_with(found, Code::not_found) ? Errno(ENOENT) : Errno(found.error());
  }
  return path_lock.add(std::move(state), false);
}

Answer<NodePtr> find(Volume& volume, const PathLock& path_lock, const Node& folder,
                     std::string_view name) {
  if (NodePtr known = path_lock.node(); known && !known->is_in_bucket()) {
    return known;
  }
  if (!folder.is_in_bucket()) {
    return find_object(volume, path_lock, name);
  }
  if (path_lock.path() == kObjectFolder) {
    NodeState state{.metadata = volume.plain_folder};
    state.metadata.mode = S_IFDIR | 0555;
    return path_lock.add(std::move(state), false);
  }
  return refresh(volume, path_lock);
}

}  // namespace

Answer<NodePtr> look_up(Volume& volume, const Node& folder, std::string_view name) {
  // Without the path lock, which a long save may hold.
  if (NodePtr known = volume.nodes.child(folder, name);
      known && known->has_draft() && volume.nodes.hand_out(*known)) {
    return known;
  }
  const PathLock path_lock = volume.nodes.lock_path(folder, name);
  FOG_ASSIGN(NodePtr node, find(volume, path_lock, folder, name));
  if (!node) {
    return Errno(ENOENT);
  }
  volume.nodes.hand_out(*node);
  return node;
}

Answer<NodePtr> refresh(Volume& volume, const PathLock& path_lock) {
  NodePtr known = path_lock.node();
  if (!path_lock.path()) {
    return nullptr;
  }
  if (path_lock.path()->empty() || (known && known->has_draft())) {
    return known;
  }
  if (const Done valid = check_path(*path_lock.path()); !valid) {
    return valid.error().number == EILSEQ ? Errno(ENOENT) : valid.error();
  }
  FOG_ASSIGN(const PathStatus status, volume.site.call([&](SiteLink::Attempt& attempt) {
    return attempt.bucket.stat_path(*path_lock.path());
  }));
  std::optional<NodeState> found = state_from(volume, status);
  if (known && update(*known, found)) {
    return known;
  }
  if (found) {
    return path_lock.add(*std::move(found));
  }
  if (known && !known->is_folder()) {
    path_lock.retire();
  }
  return nullptr;
}

}  // namespace fog::fuse
