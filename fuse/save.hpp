#pragma once

#include <string>

#include "fog/fuse/answer.hpp"
#include "fog/fuse/volume.hpp"

// How changes become versions. A node whose name was removed through this mount is not saved, and
// the call succeeds. A node that was removed elsewhere stays removed, and gives ESTALE.

namespace fog::fuse {

enum class Until { visible, durable };

/// Stores a file's draft, if it has one, sending only what was written. If another version has come
/// in between, the two are in conflict. After a failure the draft is still there.
Done save_draft(Volume& volume, const PathLock& path_lock, Node& node,
                Until until = Until::visible);

/// Gives the node `metadata`. That makes a version now, unless the node has a draft to save it
/// with. ESTALE if the node's content is no longer the current one.
Done save_metadata(Volume& volume, const PathLock& path_lock, Node& node, Metadata metadata);

/// Makes all that has been saved durable.
Done sync_site(Volume& volume);
/// Makes a file durable, draft and all. EIO if a crash of the site has undone its last save.
Done sync_file(Volume& volume, const PathLock& path_lock, Node& node);

/// Stores something new and without data: a folder, a link or a special file. EEXIST if `key` is
/// there already.
Answer<NodeState> save_new(Volume& volume, const std::string& key, Metadata metadata);

}  // namespace fog::fuse
