#pragma once

#include <sys/types.h>

#include <cstdint>
#include <set>

namespace fog::fuse {

/// Whether one of `threads` is seen to have a descriptor open for writing on the file with that
/// inode number, so that another close(2) is sure to come. When in doubt it says no.
bool can_still_write(std::set<pid_t> threads, std::uint64_t inode_number);

}  // namespace fog::fuse
