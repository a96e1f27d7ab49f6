#include "fog/fuse/scratch_file.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>

namespace fog::fuse {

namespace {

Result<Fd> create_unnamed(const std::filesystem::path& directory) {
  Fd fd(::open(directory.c_str(), O_TMPFILE | O_RDWR | O_CLOEXEC | O_NOATIME, 0600));
  if (!fd && errno == EOPNOTSUPP) {
    std::string name = directory / ".fog-XXXXXX";
    fd = Fd(::mkostemp(name.data(), O_CLOEXEC));
    if (fd) {
      ::unlink(name.c_str());
    }
  }
  if (!fd) {
    return errno_error(fmt::format("cannot stage writes in {}", directory.native()));
  }
  return fd;
}

std::size_t part_in_memory(std::uint64_t offset, std::size_t length) {
  return std::min(length, ScratchFile::kInMemory - std::min(offset, ScratchFile::kInMemory));
}

}  // namespace

Status ScratchFile::write(std::uint64_t offset, std::string_view data) {
  if (const std::size_t count = part_in_memory(offset, data.size()); count > 0) {
    const std::scoped_lock lock(mutex_);
    start_.resize(std::max(start_.size(), offset + count));
    start_.replace(offset, count, data.substr(0, count));
    data.remove_prefix(count);
    offset += count;
  }
  if (!data.empty() && !rest_) {
    FOG_ASSIGN(rest_, create_unnamed(directory_));
  }
  while (!data.empty()) {
    const ssize_t written = TEMP_FAILURE_RETRY(
        ::pwrite(rest_.get(), data.data(), data.size(), static_cast<off_t>(offset)));
    if (written < 0) {
      return errno_error("cannot stage a write");
    }
    data.remove_prefix(written);
    offset += written;
  }
  return ok();
}

Status ScratchFile::read(std::uint64_t offset, std::span<char> buffer) const {
  if (const std::size_t count = part_in_memory(offset, buffer.size()); count > 0) {
    const std::scoped_lock lock(mutex_);
    start_.copy(buffer.data(), count, offset);
    buffer = buffer.subspan(count);
    offset += count;
  }
  while (!buffer.empty()) {
    const ssize_t got = TEMP_FAILURE_RETRY(
        ::pread(rest_.get(), buffer.data(), buffer.size(), static_cast<off_t>(offset)));
    if (got <= 0) {
      return got < 0 ? errno_error("cannot read a staged write") : failed("a staged write is gone");
    }
    buffer = buffer.subspan(got);
    offset += got;
  }
  return ok();
}

}  // namespace fog::fuse
