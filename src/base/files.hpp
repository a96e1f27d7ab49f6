#pragma once

#include <sys/types.h>

#include <cstddef>
#include <filesystem>
#include <span>
#include <string>
#include <string_view>
#include <utility>

#include "fog/base/result.hpp"

// Blocking helpers for ordinary files. A site's stored data goes through Disk instead.

namespace fog {

/// Owns a file descriptor.
class Fd {
 public:
  Fd() = default;
  explicit Fd(int fd) : fd_(fd) {}
  Fd(Fd&& other) noexcept : fd_(other.release()) {}
  Fd& operator=(Fd&& other) noexcept;
  ~Fd();

  int get() const { return fd_; }
  int release() { return std::exchange(fd_, -1); }
  explicit operator bool() const { return fd_ >= 0; }

 private:
  int fd_ = -1;
};

/// open(2) with O_CLOEXEC. The error names the path.
Result<Fd> open_file(const std::filesystem::path& path, int flags, mode_t mode = 0666);

/// Fills `buffer`, and returns less than its size only at the end of the input.
Result<std::size_t> read_fully(int fd, std::span<char> buffer);
Status write_fully(int fd, std::string_view data);

/// The whole of a file that a user named. One that is missing or over `limit` is bad input.
Result<std::string> read_file(const std::filesystem::path& path, std::size_t limit);

/// Makes a directory's entries durable.
Status sync_directory(const std::filesystem::path& directory);

/// A file that takes the place of `path` on commit, and otherwise leaves no trace, even if the
/// process is killed. It keeps the permissions of the file it replaces, and follows a symbolic
/// link. A device or a pipe cannot be replaced, so it is written directly.
class ReplacementFile {
 public:
  static Result<ReplacementFile> create(const std::filesystem::path& path, mode_t mode = 0666);
  ReplacementFile(ReplacementFile&& other) noexcept;
  ~ReplacementFile();

  Status write(std::string_view data);

  /// Syncs the content, then renames it into place.
  Status commit();

 private:
  ReplacementFile(Fd fd, std::filesystem::path target, std::filesystem::path temporary);

  Fd fd_;
  std::filesystem::path target_;
  std::filesystem::path temporary_;  // Empty when writing directly, and after the commit.
};

/// Replaces `path` with `content`, atomically.
Status write_file(const std::filesystem::path& path, std::string_view content, mode_t mode = 0666);

}  // namespace fog
