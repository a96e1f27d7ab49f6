#include "fog/lab/site_disk.hpp"

#include <fcntl.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cstdint>
#include <string>
#include <system_error>

#include <fmt/core.h>

#include "fog/disk/local_disk.hpp"
#include "fog/lab/sites.hpp"

namespace fog::lab {
namespace {

namespace fs = std::filesystem;

// On a much smaller disk, the site's ballast alone would make room for content again.
constexpr std::uint64_t kFillerBytes = 96 << 20;

// Each of these throws fs::filesystem_error.

void empty_directory(const fs::path& directory) {
  for (const fs::directory_entry& entry : fs::directory_iterator(directory)) {
    fs::remove_all(entry.path());
  }
}

void copy_state(const SiteDirectory& from, const SiteDirectory& to) {
  fs::create_directories(to.data());
  empty_directory(to.data());
  fs::copy(from.data(), to.data(), fs::copy_options::recursive);
  fs::copy_file(from.cluster_file(), to.cluster_file(), fs::copy_options::overwrite_existing);
}

}  // namespace

Status SiteDisk::give_own_file_system() {
  settings_ = Fd(::fsopen("tmpfs", FSOPEN_CLOEXEC));
  if (settings_ && ::fsconfig(settings_.get(), FSCONFIG_CMD_CREATE, nullptr, nullptr, 0) == 0) {
    mount_ = Fd(::fsmount(settings_.get(), FSMOUNT_CLOEXEC, 0));
  }
  const fs::path data = own_root() / "data";
  if (!mount_ || ::mkdir(data.c_str(), 0700) != 0 ||
      ::symlink(data.c_str(), site_.data().c_str()) != 0) {
    return errno_error("cannot make a file system to fill");
  }
  return ok();
}

fs::path SiteDisk::own_root() const {
  return fmt::format("/proc/{}/fd/{}", ::getpid(), mount_.get());
}

Status SiteDisk::resize(const std::string& size) const {
  if (::fsconfig(settings_.get(), FSCONFIG_SET_STRING, "size", size.c_str(), 0) != 0 ||
      ::fsconfig(settings_.get(), FSCONFIG_CMD_RECONFIGURE, nullptr, nullptr, 0) != 0) {
    return errno_error("cannot resize a site's file system");
  }
  return ok();
}

Status SiteDisk::set_full(bool full) {
  const fs::path filler = own_root() / "filler";
  if (!full) {
    ::unlink(filler.c_str());
    return resize("50%");  // Of the memory, as at first.
  }
  std::error_code problem;
  const fs::space_info space = fs::space(own_root(), problem);
  if (problem) {
    return failed("cannot measure a site's file system: {}", problem.message());
  }
  FOG_TRY(resize(std::to_string(space.capacity - space.free + kFillerBytes)));
  FOG_ASSIGN(const Fd file, open_file(filler, O_WRONLY | O_CREAT));
  for (const std::string piece(1 << 20, 'x');;) {
    if (const Status written = write_fully(file.get(), piece); !written) {
      return written.error().code() == Code::no_space ? ok() : written;
    }
  }
}

Status SiteDisk::change(DiskChange change) {
  if (change == DiskChange::damage) {
    FOG_ASSIGN(const std::unique_ptr<Disk> disk, open_local_disk(site_.data()));
    return damage_blocks(*disk);
  }
  try {
    if (change == DiskChange::backup) {
      copy_state(site_, SiteDirectory(backup_));
    } else if (change == DiskChange::restore) {
      copy_state(SiteDirectory(backup_), site_);
    } else {
      empty_directory(site_.data());
    }
  } catch (const fs::filesystem_error& problem) {
    return failed("{}", problem.what());
  }
  return ok();
}

}  // namespace fog::lab
