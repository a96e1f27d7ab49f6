#pragma once

#include <string_view>

#include "fog/fuse/answer.hpp"
#include "fog/fuse/volume.hpp"

namespace fog::fuse {

/// What a name in a folder stands for now, handed out to the kernel.
Answer<NodePtr> look_up(Volume& volume, const Node& folder, std::string_view name);

/// Asks the site about a name in the bucket, brings its node up to date or replaces it, and gives
/// the current one: null if nothing is there. A file with a draft is left as it is.
Answer<NodePtr> refresh(Volume& volume, const PathLock& path_lock);

}  // namespace fog::fuse
