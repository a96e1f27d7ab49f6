#pragma once

#include <filesystem>
#include <mutex>
#include <utility>

#include "fog/disk/disk.hpp"

namespace fog {

/// A file that reserves some disk space, and is deleted when the rest of the disk is full. The
/// Database then still has room to start and to record deletions. Any thread may call.
class Ballast {
 public:
  explicit Ballast(std::filesystem::path directory) : directory_(std::move(directory)) {}

  /// Drops the file if the disk is full, and makes it again once there is room. Gives the space
  /// that is left for content.
  Result<DiskSpace> adjust();

 private:
  std::filesystem::path directory_;
  std::mutex mutex_;
  std::optional<bool> is_there_;
};

}  // namespace fog
