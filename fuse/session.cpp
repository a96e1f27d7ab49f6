#include "fog/fuse/session.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cstring>
#include <fstream>
#include <string>

#include <fuse_lowlevel.h>

#include "fog/base/files.hpp"
#include "fog/fuse/read_ahead.hpp"

namespace fog::fuse {
namespace {

// Enough that reads of unreachable content do not hold up the rest.
constexpr unsigned kMaxThreads = 64;

// libfuse and its helper, fusermount3, give their reasons only on standard error.
class CapturedErrors {
 public:
  CapturedErrors() { ::dup2(captured_.get(), STDERR_FILENO); }
  ~CapturedErrors() { ::dup2(original_.get(), STDERR_FILENO); }

  std::string first_line() const {
    std::array<char, 1024> text{};
    const ssize_t size = ::pread(captured_.get(), text.data(), text.size() - 1, 0);
    return size > 0 ? std::string(text.data(), std::strcspn(text.data(), "\n")) : "no reason given";
  }

 private:
  Fd original_{::fcntl(STDERR_FILENO, F_DUPFD_CLOEXEC, 0)};
  Fd captured_{::memfd_create("errors", MFD_CLOEXEC)};
};

// Only root may change the setting. Other users keep the kernel's default, and pay for more
// requests.
void widen_read_ahead(const std::filesystem::path& mount_point) {
  struct statx top{};
  if (::statx(AT_FDCWD, mount_point.c_str(), AT_STATX_DONT_SYNC, 0, &top) == 0) {
    std::ofstream(
        fmt::format("/sys/class/bdi/{}:{}/read_ahead_kb", top.stx_dev_major, top.stx_dev_minor))
        << ReadAhead::kKernelWindow / 1024;
  }
}

}  // namespace

Result<Session> Session::mount(Served& served, const std::filesystem::path& mount_point,
                               const MountOptions& options) {
  if (const Result<Fd> device = open_file("/dev/fuse", O_RDWR); !device) {
    return device.error().within("cannot use FUSE");
  }
  std::string program = "fog";
  std::string settings =
      fmt::format("-osubtype=fog,fsname={},default_permissions,noatime{}{}", options.bucket,
                  options.read_only ? ",ro" : "", options.allow_other ? ",allow_other" : "");
  std::array words{program.data(), settings.data()};
  fuse_args arguments{.argc = words.size(), .argv = words.data()};

  const CapturedErrors errors;
  Session session(fuse_session_new(&arguments, &operations(), sizeof(fuse_lowlevel_ops), &served));
  fuse_opt_free_args(&arguments);
  if (!session.session_ || fuse_set_signal_handlers(session.session_.get()) != 0 ||
      fuse_session_mount(session.session_.get(), mount_point.c_str()) != 0) {
    return failed("cannot mount on {}: {}", mount_point.native(), errors.first_line());
  }
  widen_read_ahead(mount_point);
  return session;
}

Status Session::go_to_background() {
  return fuse_daemonize(0) == 0 ? ok() : errno_error("cannot go to the background");
}

Status Session::serve() {
  const std::unique_ptr<fuse_loop_config, decltype(&fuse_loop_cfg_destroy)> loop(
      fuse_loop_cfg_create(), &fuse_loop_cfg_destroy);
  fuse_loop_cfg_set_max_threads(loop.get(), kMaxThreads);
  const int outcome = fuse_session_loop_mt(session_.get(), loop.get());
  return outcome >= 0 ? ok()
                      : failed("the connection to the kernel failed: {}", std::strerror(-outcome));
}

void Session::invalidate(NodeId id) {
  fuse_lowlevel_notify_inval_inode(session_.get(), id, -1, 0);
}

void Session::Close::operator()(fuse_session* session) const {
  fuse_session_unmount(session);
  fuse_remove_signal_handlers(session);
  fuse_session_destroy(session);
}

}  // namespace fog::fuse
