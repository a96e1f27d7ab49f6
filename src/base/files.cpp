#include "fog/base/files.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <random>

namespace fog {

namespace fs = std::filesystem;

Fd& Fd::operator=(Fd&& other) noexcept {
  const Fd old(std::exchange(fd_, other.release()));
  return *this;
}

Fd::~Fd() {
  if (fd_ >= 0) {
    ::close(fd_);
  }
}

Result<Fd> open_file(const fs::path& path, int flags, mode_t mode) {
  Fd fd(::open(path.c_str(), flags | O_CLOEXEC, mode));
  if (!fd) {
    return errno_error(path.native());
  }
  return fd;
}

Result<std::size_t> read_fully(int fd, std::span<char> buffer) {
  std::size_t filled = 0;
  while (filled < buffer.size()) {
    const ssize_t got = TEMP_FAILURE_RETRY(::read(fd, &buffer[filled], buffer.size() - filled));
    if (got < 0) {
      return errno_error("cannot read");
    }
    if (got == 0) {
      break;
    }
    filled += got;
  }
  return filled;
}

Status write_fully(int fd, std::string_view data) {
  while (!data.empty()) {
    const ssize_t written = TEMP_FAILURE_RETRY(::write(fd, data.data(), data.size()));
    if (written < 0) {
      return errno_error("cannot write");
    }
    data.remove_prefix(written);
  }
  return ok();
}

Result<std::string> read_file(const fs::path& path, std::size_t limit) {
  const Result<Fd> fd = open_file(path, O_RDONLY);
  if (!fd) {
    return Error(Code::bad_input, fd.error().message());
  }
  std::string content;
  std::string piece(std::size_t{64} << 10, '\0');
  while (content.size() <= limit) {
    const Result<std::size_t> got = read_fully(fd->get(), piece);
    if (!got) {
      return bad_input("{}: {}", path.native(), got.error().message());
    }
    if (*got == 0) {
      return content;
    }
    content.append(piece, 0, *got);
  }
  return bad_input("{}: larger than the limit of {} bytes", path.native(), limit);
}

Status sync_directory(const fs::path& directory) {
  FOG_ASSIGN(const Fd fd, open_file(directory, O_RDONLY | O_DIRECTORY));
  if (::fsync(fd.get()) != 0) {
    return errno_error(fmt::format("cannot sync {}", directory.native()));
  }
  return ok();
}

ReplacementFile::ReplacementFile(Fd fd, fs::path target, fs::path temporary)
    : fd_(std::move(fd)), target_(std::move(target)), temporary_(std::move(temporary)) {}

ReplacementFile::ReplacementFile(ReplacementFile&& other) noexcept
    : fd_(std::move(other.fd_)),
      target_(std::move(other.target_)),
      temporary_(std::exchange(other.temporary_, {})) {}

ReplacementFile::~ReplacementFile() {
  if (!temporary_.empty()) {
    ::unlink(temporary_.c_str());
  }
}

Result<ReplacementFile> ReplacementFile::create(const fs::path& path, mode_t mode) {
  struct stat existing{};
  const bool exists = ::stat(path.c_str(), &existing) == 0;
  if (exists && !S_ISREG(existing.st_mode)) {
    FOG_ASSIGN(Fd device, open_file(path, O_WRONLY));
    return ReplacementFile(std::move(device), path, {});
  }

  std::error_code failure;
  fs::path target = exists ? fs::canonical(path, failure) : fs::absolute(path, failure);
  if (failure) {
    return failed("{}: {}", path.native(), failure.message());
  }
  const fs::path directory = target.parent_path();
  fs::path temporary = directory / fmt::format(".fog-{:08x}.part", std::random_device()());

  // A file without a name vanishes with a killed process. Not every file system has them.
  Fd fd(::open(directory.c_str(), O_TMPFILE | O_WRONLY | O_CLOEXEC, mode));
  if (!fd) {
    fd = Fd(::open(temporary.c_str(), O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, mode));
  }
  if (!fd) {
    return errno_error(fmt::format("cannot create {}", path.native()));
  }
  if (exists) {
    ::fchmod(fd.get(), existing.st_mode & 0777);
  }
  return ReplacementFile(std::move(fd), std::move(target), std::move(temporary));
}

Status ReplacementFile::write(std::string_view data) {
  if (const Status written = write_fully(fd_.get(), data); !written) {
    return written.error().within(target_.native());
  }
  return ok();
}

Status ReplacementFile::commit() {
  if (temporary_.empty()) {
    return ok();
  }
  struct stat status{};
  const std::string self = fmt::format("/proc/self/fd/{}", fd_.get());
  if (::fdatasync(fd_.get()) != 0 || ::fstat(fd_.get(), &status) != 0 ||
      (status.st_nlink == 0 &&
       ::linkat(AT_FDCWD, self.c_str(), AT_FDCWD, temporary_.c_str(), AT_SYMLINK_FOLLOW) != 0) ||
      ::rename(temporary_.c_str(), target_.c_str()) != 0) {
    return errno_error(fmt::format("cannot write {}", target_.native()));
  }
  temporary_.clear();
  return ok();
}

Status write_file(const fs::path& path, std::string_view content, mode_t mode) {
  FOG_ASSIGN(ReplacementFile file, ReplacementFile::create(path, mode));
  FOG_TRY(file.write(content));
  return file.commit();
}

}  // namespace fog
