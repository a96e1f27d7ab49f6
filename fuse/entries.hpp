#pragma once

#include <string_view>

#include "fog/fuse/answer.hpp"
#include "fog/fuse/volume.hpp"

// Changes to what a folder holds. Each change except `create_file` is visible at the site on
// return. The kernel has checked permissions, and that the name is or is not there.

namespace fog::fuse {

/// A file with an empty draft, handed out to the kernel. It gets its key when it is first saved.
Answer<NodePtr> create_file(Volume& volume, Node& folder, std::string_view name, Metadata metadata);
/// A folder, a link or a special file, handed out to the kernel.
Answer<NodePtr> make_entry(Volume& volume, Node& folder, std::string_view name, Metadata metadata);

Done remove_file(Volume& volume, Node& folder, std::string_view name);
Done remove_folder(Volume& volume, Node& folder, std::string_view name);

/// Atomic, for a folder of any size too.
Done rename_entry(Volume& volume, Node& folder, std::string_view name, Node& new_folder,
                  std::string_view new_name, bool may_replace);

}  // namespace fog::fuse
