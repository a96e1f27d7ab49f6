#include "fog/fuse/mount_point.hpp"

#include <fcntl.h>
#include <sys/mount.h>
#include <sys/statfs.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <optional>
#include <string>
#include <string_view>

#include <mntent.h>

#include "fog/base/files.hpp"
#include "fog/base/process.hpp"

namespace fog::fuse {
namespace {

namespace fs = std::filesystem;

// Unlike realpath(3), this asks nothing of the file system that is mounted there.
Result<fs::path> real_directory(const fs::path& directory) {
  const Fd fd(::open(directory.c_str(), O_PATH | O_DIRECTORY | O_CLOEXEC));
  if (!fd) {
    return errno_error(fmt::format("cannot mount on {}", directory.native()), Code::bad_input);
  }
  std::error_code failure;
  fs::path path = fs::read_symlink(fmt::format("/proc/self/fd/{}", fd.get()), failure);
  if (failure) {
    return failed("cannot find {}: {}", directory.native(), failure.message());
  }
  return path;
}

std::optional<std::string> bucket_mounted_on(const fs::path& directory) {
  std::optional<std::string> bucket;
  if (std::FILE* table = ::setmntent("/proc/self/mounts", "r")) {
    while (const mntent* mount = ::getmntent(table)) {
      if (mount->mnt_dir == directory.native()) {
        const bool is_ours = std::string_view(mount->mnt_type) == "fuse.fog";
        bucket = is_ours ? std::optional<std::string>(mount->mnt_fsname) : std::nullopt;
      }
    }
    ::endmntent(table);
  }
  return bucket;
}

// Uses statfs(2), because the kernel may answer stat(2) from its cache.
bool is_dead(const fs::path& directory) {
  struct statfs info{};
  return ::statfs(directory.c_str(), &info) != 0 && (errno == ENOTCONN || errno == ECONNABORTED);
}

Status detach(const fs::path& directory) {
  if (::umount2(directory.c_str(), MNT_DETACH) == 0) {
    return ok();
  }
  FOG_ASSIGN(const ProcessOutput helper, run_process({"fusermount3", "-u", "-z", directory}));
  if (helper.exit_code != 0) {
    return failed("cannot clear the dead mount on {}: {}", directory.native(),
                  std::string(helper.err.begin(), std::ranges::find(helper.err, '\n')));
  }
  return ok();
}

}  // namespace

Result<fs::path> prepare_mount_point(const fs::path& directory) {
  FOG_ASSIGN(fs::path path, real_directory(directory));
  while (const std::optional<std::string> bucket = bucket_mounted_on(path)) {
    if (!is_dead(path)) {
      return bad_input(
          "the bucket {0} is mounted on {1} already: undo it with 'fusermount3 -u {1}'", *bucket,
          directory.native());
    }
    FOG_TRY(detach(path));
  }
  return path;
}

}  // namespace fog::fuse
