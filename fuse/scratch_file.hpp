#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <span>
#include <string_view>
#include <utility>

#include "fog/base/files.hpp"
#include "fog/base/result.hpp"

namespace fog::fuse {

/// A sparse file without a name, for bytes that are written but not yet saved. It leaves nothing
/// behind, however the process ends. Any thread may call.
class ScratchFile {
 public:
  static Result<std::shared_ptr<ScratchFile>> create(const std::filesystem::path& directory);
  explicit ScratchFile(Fd fd) : fd_(std::move(fd)) {}

  /// Code::no_space if the disk is full.
  Status write(std::uint64_t offset, std::string_view data) const;
  /// Only what has been written.
  Status read(std::uint64_t offset, std::span<char> buffer) const;

 private:
  Fd fd_;
};

}  // namespace fog::fuse
