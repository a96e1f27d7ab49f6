#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "fog/fuse/answer.hpp"

// How paths and keys correspond. A path is relative to the mount, and the top folder's is empty.

namespace fog::fuse {

constexpr std::size_t kMaxNameBytes = 255;
/// The folder at the top in which every object has its CID for a name.
constexpr std::string_view kObjectFolder = ".cid";

/// What the keys in the folder at `path` start with. It is also the key that marks the folder.
std::string prefix_of(std::string_view path);

/// Whether `name`, a part of a key between slashes, can be shown in the folder with that prefix.
bool can_be_shown(std::string_view prefix, std::string_view name);

/// ENAMETOOLONG or EILSEQ unless `path` can be the key of a file, or the stem of a folder's keys.
Done check_path(std::string_view path, bool is_folder = false);

}  // namespace fog::fuse
