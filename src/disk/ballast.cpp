#include "fog/disk/ballast.hpp"

#include <fcntl.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include <algorithm>

#include <spdlog/spdlog.h>

#include "fog/base/files.hpp"

namespace fog {
namespace {

std::uint64_t ballast_size(std::uint64_t disk) {
  return std::min<std::uint64_t>(16 << 20, disk / 8);
}

// The space that content must leave free for the Database's log and compactions.
std::uint64_t headroom(std::uint64_t disk) {
  return std::clamp<std::uint64_t>(disk / 100, std::min<std::uint64_t>(64 << 20, disk / 4),
                                   1 << 30);
}

bool allocate_file(const std::filesystem::path& path, std::uint64_t size) {
  const Result<Fd> file = open_file(path, O_WRONLY | O_CREAT, 0600);
  return file && ::posix_fallocate(file->get(), 0, static_cast<off_t>(size)) == 0;
}

}  // namespace

Result<DiskSpace> Ballast::adjust() {
  const std::lock_guard lock(mutex_);
  struct statvfs disk{};
  if (::statvfs(directory_.c_str(), &disk) != 0) {
    return errno_error(directory_.native());
  }
  const std::uint64_t total = disk.f_blocks * disk.f_frsize;
  const std::uint64_t free = disk.f_bavail * disk.f_frsize;
  const std::uint64_t size = ballast_size(total);
  const std::uint64_t kept_free = headroom(total) + (is_there_ == true ? 0 : size);

  if (is_there_ != false && free < size / 2) {
    spdlog::warn("the disk is full: only metadata can be changed until there is room");
    ::unlink((directory_ / "ballast").c_str());
    is_there_ = false;
  } else if (is_there_ != true && free > kept_free) {
    is_there_ = allocate_file(directory_ / "ballast", size);
  }
  return DiskSpace{total, free - std::min(free, kept_free)};
}

}  // namespace fog
