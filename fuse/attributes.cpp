#include "fog/fuse/attributes.hpp"

#include <sys/xattr.h>

#include <utility>

#include "fog/fuse/lookup.hpp"
#include "fog/fuse/save.hpp"

namespace fog::fuse {
namespace {

// Programs size their buffers by it, and each of their writes is a trip through the kernel.
constexpr blksize_t kPreferredIoSize = 128 << 10;

Metadata changed(Metadata metadata, const StatusChange& change) {
  metadata.ctime = now();
  if (change.permissions) {
    metadata.mode = (metadata.mode & S_IFMT) | (*change.permissions & ALLPERMS);
  }
  metadata.owner = {change.uid.value_or(metadata.owner.uid),
                    change.gid.value_or(metadata.owner.gid)};
  metadata.atime = change.atime.value_or(metadata.atime);
  metadata.mtime = change.mtime.value_or(change.size ? metadata.ctime : metadata.mtime);
  return metadata;
}

Done resize(Volume& volume, const PathLock& path_lock, Node& node, std::uint64_t size,
            Metadata metadata) {
  if (size > kMaxFileSize) {
    return Errno(EFBIG);
  }
  Metadata before;
  {
    const Node::Locked state = node.lock();
    before = std::exchange(state->metadata, std::move(metadata));
    state->resize(size);
    if (state->writers > 0) {
      return {};
    }
  }
  const Done saved = save_draft(volume, path_lock, node);
  if (!saved) {
    const Node::Locked state = node.lock();
    state->metadata = std::move(before);
    state->draft.reset();
  }
  return saved;
}

// Access control lists are in "system.", and would be stored without being obeyed.
bool is_supported(std::string_view xattr) {
  return xattr.starts_with("user.") || xattr.starts_with("trusted.") ||
         xattr.starts_with("security.");
}

Answer<std::string> cid_of(Volume& volume, Node& node) {
  const PathLock path_lock = volume.nodes.lock_path(node);
  FOG_TRY(save_draft(volume, path_lock, node));
  const Node::Locked state = node.lock();
  if (node.type() != S_IFREG || state->draft) {
    return Errno(ENODATA);
  }
  return state->content.cid.text();
}

}  // namespace

struct stat status_of(const Volume& volume, Node& node) {
  struct stat status{};
  status.st_ino = node.number();
  // For a folder, 1 tells find(1) that the count says nothing about its subfolders.
  status.st_nlink = volume.nodes.is_removed(node) ? 0 : 1;
  status.st_blksize = kPreferredIoSize;

  const Node::Locked state = node.lock();
  const Metadata& metadata = state->metadata;
  status.st_mode = metadata.mode;
  status.st_uid = metadata.owner.uid;
  status.st_gid = metadata.owner.gid;
  status.st_rdev = metadata.device;
  status.st_size =
      static_cast<off_t>(S_ISLNK(metadata.mode) ? metadata.target.size() : state->size());
  status.st_blocks = (status.st_size + S_BLKSIZE - 1) / S_BLKSIZE;
  status.st_atim = metadata.atime;
  status.st_mtim = state->entries_changed.value_or(metadata.mtime);
  status.st_ctim = state->entries_changed.value_or(metadata.ctime);
  return status;
}

Done check_still_there(Volume& volume, Node& node) {
  if (node.lock()->has_vanished) {
    FOG_TRY(refresh(volume, volume.nodes.lock_path(node)));
  }
  return node.lock()->has_vanished ? Errno(ESTALE) : Done();
}

Done change_status(Volume& volume, Node& node, const StatusChange& change) {
  if (!node.is_in_bucket()) {
    return Errno(EROFS);
  }
  const PathLock path_lock = volume.nodes.lock_path(node);
  Metadata metadata = changed(node.lock()->shown(), change);
  FOG_TRY(change.size ? resize(volume, path_lock, node, *change.size, std::move(metadata))
                      : save_metadata(volume, path_lock, node, std::move(metadata)));
  if (change.mtime && !change.size) {
    const Node::Locked state = node.lock();
    state->mtime_is_frozen = state->writers > 0;
  }
  return {};
}

Answer<std::string> get_xattr(Volume& volume, Node& node, const std::string& name) {
  if (name == kCidXattr) {
    return cid_of(volume, node);
  }
  const Node::Locked state = node.lock();
  const auto found = state->metadata.xattrs.find(name);
  if (found == state->metadata.xattrs.end()) {
    return Errno(is_supported(name) ? ENODATA : ENOTSUP);
  }
  return found->second;
}

std::string list_xattrs(Node& node) {
  const Node::Locked state = node.lock();
  std::string names;
  for (const auto& [name, value] : state->metadata.xattrs) {
    names += name + '\0';
  }
  return names;
}

Done set_xattr(Volume& volume, Node& node, const std::string& name,
               std::optional<std::string_view> value, int flags) {
  if (!node.is_in_bucket()) {
    return Errno(EROFS);
  }
  if (name == kCidXattr || !is_supported(name)) {
    return Errno(name == kCidXattr ? EPERM : ENOTSUP);
  }
  const PathLock path_lock = volume.nodes.lock_path(node);
  Metadata metadata = changed(node.lock()->shown(), {});
  const bool existed = metadata.xattrs.erase(name) > 0;
  if (existed && (flags & XATTR_CREATE) != 0) {
    return Errno(EEXIST);
  }
  if (!existed && (!value || (flags & XATTR_REPLACE) != 0)) {
    return Errno(ENODATA);
  }
  if (value) {
    metadata.xattrs[name] = *value;
    if (!metadata.fits()) {
      return Errno(ENOSPC);
    }
  }
  return save_metadata(volume, path_lock, node, std::move(metadata));
}

}  // namespace fog::fuse
