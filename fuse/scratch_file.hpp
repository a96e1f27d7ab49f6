#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <mutex>
#include <span>
#include <string>
#include <string_view>

#include "fog/base/files.hpp"
#include "fog/base/result.hpp"

namespace fog::fuse {

/// Bytes that are written but not yet saved, each at its offset. The first few pages stay in
/// memory. All else goes to a sparse file without a name, which leaves nothing behind however the
/// process ends. One thread may write, while others read what has been written.
class ScratchFile {
 public:
  static constexpr std::size_t kInMemory = 16 << 10;

  /// `directory` must outlive it.
  explicit ScratchFile(const std::filesystem::path& directory) : directory_(directory) {}

  /// Code::no_space if the disk is full.
  Status write(std::uint64_t offset, std::string_view data);
  Status read(std::uint64_t offset, std::span<char> buffer) const;

 private:
  const std::filesystem::path& directory_;
  mutable std::mutex mutex_;
  std::string start_;  // Whatever lies below kInMemory.
  Fd rest_;
};

}  // namespace fog::fuse
