#include "fog/fuse/scratch_file.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cstdlib>
#include <string>

namespace fog::fuse {

Result<std::shared_ptr<ScratchFile>> ScratchFile::create(const std::filesystem::path& directory) {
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
  return std::make_shared<ScratchFile>(std::move(fd));
}

Status ScratchFile::write(std::uint64_t offset, std::string_view data) const {
  while (!data.empty()) {
    const ssize_t written = TEMP_FAILURE_RETRY(
        ::pwrite(fd_.get(), data.data(), data.size(), static_cast<off_t>(offset)));
    if (written < 0) {
      return errno_error("cannot stage a write");
    }
    data.remove_prefix(written);
    offset += written;
  }
  return ok();
}

Status ScratchFile::read(std::uint64_t offset, std::span<char> buffer) const {
  while (!buffer.empty()) {
    const ssize_t got = TEMP_FAILURE_RETRY(
        ::pread(fd_.get(), buffer.data(), buffer.size(), static_cast<off_t>(offset)));
    if (got <= 0) {
      return got < 0 ? errno_error("cannot read a staged write") : failed("a staged write is gone");
    }
    buffer = buffer.subspan(got);
    offset += got;
  }
  return ok();
}

}  // namespace fog::fuse
