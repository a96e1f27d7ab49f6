#pragma once

#include "fog/fuse/handles.hpp"
#include "fog/fuse/volume.hpp"

struct fuse_lowlevel_ops;  // NOLINT(readability-identifier-naming): libfuse's.

namespace fog::fuse {

/// The user data that a libfuse session with `operations()` needs.
struct Served {
  Volume& volume;
  /// How long the kernel may keep attributes and the names of folders, if it hears of no change.
  Duration cache_time;
  Handles handles;
};

/// The kernel's requests, each turned into a call on the Volume. Locks are left to the kernel.
const fuse_lowlevel_ops& operations();

}  // namespace fog::fuse
