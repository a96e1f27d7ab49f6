#include "fog/net/local/site_directory.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>

namespace fog {
namespace {

constexpr struct flock kWholeFile = {.l_type = F_WRLCK, .l_whence = SEEK_SET};

std::optional<pid_t> holder_of(const Fd& file) {
  struct flock lock = kWholeFile;
  if (::fcntl(file.get(), F_GETLK, &lock) != 0 || lock.l_type == F_UNLCK) {
    return std::nullopt;
  }
  return lock.l_pid;
}

}  // namespace

Result<SiteDirectory> SiteDirectory::open(const Path& path) {
  SiteDirectory directory(path);
  if (::access(directory.settings_file().c_str(), F_OK) == 0) {
    return directory;
  }
  if (errno == EACCES || ::access(path.c_str(), F_OK) != 0) {
    return errno_error(path.native(), Code::bad_input);
  }
  if (::access((path / "ca.key").c_str(), F_OK) == 0) {
    return bad_input("{} is a cluster's directory: name one of the sites in it", path.native());
  }
  return bad_input("{} is not a site's directory: it has no site.toml", path.native());
}

Result<Fd> SiteDirectory::lock() const {
  FOG_ASSIGN(Fd file, open_file(lock_file(), O_RDWR | O_CREAT, 0660));
  if (::fcntl(file.get(), F_SETLK, &kWholeFile) == 0) {
    return file;
  }
  if (errno != EAGAIN && errno != EACCES) {
    return errno_error("cannot lock " + lock_file().native());
  }
  return failed("{} is in use by process {}", path_.native(), holder_of(file).value_or(0));
}

Result<std::optional<pid_t>> SiteDirectory::locked_by() const {
  if (::access(lock_file().c_str(), F_OK) != 0 && errno == ENOENT) {
    return std::optional<pid_t>();
  }
  FOG_ASSIGN(const Fd file, open_file(lock_file(), O_RDONLY));
  return holder_of(file);
}

}  // namespace fog
