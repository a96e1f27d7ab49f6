#pragma once

#include <filesystem>
#include <string>

#include "fog/base/result.hpp"
#include "fog/base/time.hpp"

namespace fog::fuse {

struct MountOptions {
  std::filesystem::path site_directory;
  std::string bucket;
  std::filesystem::path mount_point;

  bool foreground = false;
  bool read_only = false;
  bool allow_other = false;
  /// How long a call waits for a site that is stopped or hung.
  Duration timeout = 10s;
  Duration cache_time = 10s;
  /// Where writes wait until their file is closed. Empty means the site's directory if that can be
  /// written, and else the one for temporary files.
  std::filesystem::path staging;
};

/// Mounts a bucket, and serves it until it is unmounted or a signal ends it. The process must have
/// no other threads. Unless `foreground` is set, it exits with 0 once the bucket is mounted, and
/// this call goes on in a child.
Status run_mount(const MountOptions& options);

}  // namespace fog::fuse
