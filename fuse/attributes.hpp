#pragma once

#include <sys/stat.h>

#include <cstdint>
#include <ctime>
#include <optional>
#include <string>
#include <string_view>

#include "fog/fuse/answer.hpp"
#include "fog/fuse/volume.hpp"

// What stat, chmod, truncate, getxattr and similar calls do to a node.

namespace fog::fuse {

/// Answers from memory, without asking the site.
struct stat status_of(const Volume& volume, Node& node);
/// ESTALE for a folder that was removed elsewhere, which makes the kernel look its path up again.
Done check_still_there(Volume& volume, Node& node);

struct StatusChange {
  std::optional<mode_t> permissions;
  std::optional<uid_t> uid;
  std::optional<gid_t> gid;
  std::optional<std::uint64_t> size;
  std::optional<timespec> atime;
  std::optional<timespec> mtime;
};

Done change_status(Volume& volume, Node& node, const StatusChange& change);

/// A file's CID. It cannot be set, and is not listed, so that no copy tries to take it along.
constexpr std::string_view kCidXattr = "user.fog.cid";

Answer<std::string> get_xattr(Volume& volume, Node& node, const std::string& name);
/// Each name with a zero byte after it.
std::string list_xattrs(Node& node);
/// Without a `value`, removes the attribute. `flags` are those of setxattr(2).
Done set_xattr(Volume& volume, Node& node, const std::string& name,
               std::optional<std::string_view> value, int flags);

}  // namespace fog::fuse
