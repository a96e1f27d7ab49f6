#include "fog/fuse/entries.hpp"

#include <string>
#include <utility>

#include "fog/fuse/file_names.hpp"
#include "fog/fuse/save.hpp"

namespace fog::fuse {
namespace {

Answer<std::string> key_to_change(const Node& folder, const PathLock& path_lock, bool is_folder) {
  if (!folder.is_in_bucket() || path_lock.path() == kObjectFolder) {
    return Errno(EROFS);
  }
  if (!path_lock.path()) {
    return Errno(ENOENT);
  }
  FOG_TRY(check_path(*path_lock.path(), is_folder));
  return is_folder ? prefix_of(*path_lock.path()) : *path_lock.path();
}

void note_change(Node& folder) {
  folder.lock()->entries_changed = now();
}

void inherit_group(Node& folder, Metadata& metadata) {
  const Node::Locked state = folder.lock();
  if ((state->metadata.mode & S_ISGID) != 0) {
    metadata.owner.gid = state->metadata.owner.gid;
    metadata.mode |= S_ISDIR(metadata.mode) ? S_ISGID : 0;
  }
}

NodePtr add_entry(Volume& volume, Node& folder, const PathLock& path_lock, NodeState state) {
  NodePtr node = path_lock.add(std::move(state));
  volume.nodes.hand_out(*node);
  note_change(folder);
  return node;
}

// Gives a folder a marker, since a folder without a marker would vanish with its last key. A full
// disk must not stop the removal of that key, though.
Done keep_folder(Volume& volume, Node& folder) {
  if (folder.id() == NodeTable::kTop || !folder.is_in_bucket() || folder.lock()->basis) {
    return {};
  }
  const PathLock path_lock = volume.nodes.lock_path(folder);
  Metadata metadata = folder.lock()->shown();
  const Done kept = save_metadata(volume, path_lock, folder, std::move(metadata));
  return kept || kept.error().number == ENOSPC ? Done() : kept;
}

Done remove_key(Volume& volume, const std::string& key) {
  FOG_TRY(volume.site.call([&](SiteLink::Attempt& attempt) {
    return attempt.bucket.commit({{.key = key, .action = Change::Action::remove}},
                                 attempt.once(volume.site.lazily()));
  }));
  return {};
}

bool has_new_files(const Volume& volume, const NodePtr& folder) {
  return folder && !volume.nodes.new_files(*folder).empty();
}

Done rename_keys(Volume& volume, const Rename& rename) {
  const Status renamed = volume.site.call([&](SiteLink::Attempt& attempt) -> Status {
    const Result<std::uint64_t> moved =
        attempt.bucket.rename(rename, attempt.once(volume.site.lazily()));
    const bool was_done = attempt.is_repeat && failed_with(moved, Code::not_found);
    return moved || was_done ? ok() : Status(moved.error());
  });
  if (renamed) {
    return {};
  }
  switch (renamed.error().code()) {
    case Code::not_found:
      return Errno(ENOENT);
    case Code::condition_not_met:
      return Errno(rename.overwrite == Rename::Overwrite::nothing ? EEXIST : ENOTEMPTY);
    case Code::bad_input:
      return Errno(ENAMETOOLONG);
    default:
      return renamed.error();
  }
}

}  // namespace

Answer<NodePtr> create_file(Volume& volume, Node& folder, std::string_view name,
                            Metadata metadata) {
  const PathLock path_lock = volume.nodes.lock_path(folder, name);
  FOG_TRY(key_to_change(folder, path_lock, false));
  inherit_group(folder, metadata);
  NodeState state{.metadata = std::move(metadata)};
  state.edit();
  return add_entry(volume, folder, path_lock, std::move(state));
}

Answer<NodePtr> make_entry(Volume& volume, Node& folder, std::string_view name, Metadata metadata) {
  const PathLock path_lock = volume.nodes.lock_path(folder, name);
  FOG_ASSIGN(const std::string key, key_to_change(folder, path_lock, S_ISDIR(metadata.mode)));
  inherit_group(folder, metadata);
  FOG_ASSIGN(NodeState state, save_new(volume, key, std::move(metadata)));
  return add_entry(volume, folder, path_lock, std::move(state));
}

Done remove_file(Volume& volume, Node& folder, std::string_view name) {
  FOG_TRY(keep_folder(volume, folder));
  const PathLock path_lock = volume.nodes.lock_path(folder, name);
  FOG_ASSIGN(const std::string key, key_to_change(folder, path_lock, false));
  volume.open_objects.report_if_open(path_lock.node());
  FOG_TRY(remove_key(volume, key));
  path_lock.remove();
  note_change(folder);
  return {};
}

Done remove_folder(Volume& volume, Node& folder, std::string_view name) {
  FOG_TRY(keep_folder(volume, folder));
  const PathLock path_lock = volume.nodes.lock_path(folder, name);
  FOG_ASSIGN(const std::string marker, key_to_change(folder, path_lock, true));
  if (has_new_files(volume, path_lock.node())) {
    return Errno(ENOTEMPTY);
  }
  FOG_ASSIGN(const PathStatus status, volume.site.call([&](SiteLink::Attempt& attempt) {
    return attempt.bucket.stat_path(*path_lock.path());
  }));
  if (status.has_children) {
    return Errno(ENOTEMPTY);
  }
  FOG_TRY(remove_key(volume, marker));
  path_lock.remove();
  note_change(folder);
  return {};
}

Done rename_entry(Volume& volume, Node& folder, std::string_view name, Node& new_folder,
                  std::string_view new_name, bool may_replace) {
  if (&folder != &new_folder) {
    FOG_TRY(keep_folder(volume, folder));
  }
  const auto path_locks = volume.nodes.lock_path_pair(folder, name, new_folder, new_name);
  if (!path_locks) {
    return Errno(EINVAL);
  }
  const auto& [source, target] = *path_locks;
  const NodePtr node = source.node();
  if (!node) {
    return Errno(ENOENT);
  }
  Rename rename{.prefix = node->is_folder()};
  FOG_ASSIGN(rename.from, key_to_change(folder, source, rename.prefix));
  FOG_ASSIGN(rename.to, key_to_change(new_folder, target, rename.prefix));
  if (!may_replace) {
    rename.overwrite = Rename::Overwrite::nothing;
  } else if (rename.prefix) {
    rename.overwrite = Rename::Overwrite::empty_folder;
  }
  if (has_new_files(volume, target.node())) {
    return Errno(ENOTEMPTY);
  }
  FOG_TRY(save_draft(volume, source, *node));
  volume.open_objects.report_if_open(target.node());
  FOG_TRY(rename_keys(volume, rename));
  source.move_to(target);
  note_change(folder);
  note_change(new_folder);
  return {};
}

}  // namespace fog::fuse
