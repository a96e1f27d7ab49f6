#include "fog/coordination/sandbox/system_calls.hpp"

#include <fcntl.h>
#include <linux/seccomp.h>
#include <sched.h>
#include <sys/ioctl.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstdint>
#include <cstring>
#include <initializer_list>
#include <memory>
#include <sstream>
#include <string>

#include <seccomp.h>

namespace fog {
namespace {

// These reach only the caller and its children, its descriptors, or files that Landlock guards.
constexpr const char* kHarmless = R"(
  read readv pread64 preadv preadv2 write writev pwrite64 pwritev pwritev2 lseek _llseek close
  close_range dup dup2 dup3 pipe pipe2 sendfile sendfile64 splice tee copy_file_range fsync fdatasync
  sync_file_range ftruncate ftruncate64 fallocate fadvise64 fadvise64_64 readahead flock memfd_create

  creat stat stat64 lstat lstat64 fstat fstat64 newfstatat fstatat64 statx statfs statfs64 fstatfs
  fstatfs64 access faccessat faccessat2 readlink readlinkat getdents getdents64 getcwd chdir fchdir
  mkdir mkdirat rmdir unlink unlinkat rename renameat renameat2 link linkat symlink symlinkat mknod
  mknodat umask

  poll ppoll ppoll_time64 select _newselect pselect6 pselect6_time64 epoll_create epoll_create1
  epoll_ctl epoll_wait epoll_pwait epoll_pwait2 eventfd eventfd2 signalfd signalfd4 timerfd_create
  timerfd_settime timerfd_settime64 timerfd_gettime timerfd_gettime64

  send sendto sendmsg recv recvfrom recvmsg shutdown getsockopt setsockopt getsockname getpeername

  brk mmap mmap2 munmap mremap mprotect madvise msync mincore membarrier get_mempolicy

  execve execveat fork vfork exit exit_group wait4 waitid arch_prctl prctl set_tls set_thread_area
  set_tid_address set_robust_list rseq futex futex_time64 futex_waitv restart_syscall sched_yield
  rt_sigaction rt_sigprocmask rt_sigreturn sigreturn rt_sigpending rt_sigsuspend rt_sigtimedwait
  rt_sigtimedwait_time64 sigaltstack pause

  time gettimeofday clock_gettime clock_gettime64 clock_getres clock_getres_time64 nanosleep
  clock_nanosleep clock_nanosleep_time64 alarm getitimer setitimer timer_create timer_settime
  timer_settime64 timer_gettime timer_gettime64 timer_getoverrun timer_delete times

  getpid getppid gettid getpgrp getpgid getsid getuid getuid32 geteuid geteuid32 getgid getgid32
  getegid getegid32 getresuid getresuid32 getresgid getresgid32 getgroups getgroups32 capget getrlimit
  ugetrlimit setrlimit getrusage getpriority sched_getaffinity sched_getparam sched_getscheduler
  sched_get_priority_min sched_get_priority_max getcpu uname sysinfo getrandom)";

// Landlock does not guard these, and programs such as gzip, tar and touch stop if they fail.
constexpr const char* kIgnored = R"(
  chmod fchmod fchmodat chown chown32 fchown fchown32 lchown lchown32 fchownat utime utimes futimesat
  utimensat utimensat_time64)";

constexpr const char* kWithoutAttributes = R"(
  getxattr lgetxattr fgetxattr listxattr llistxattr flistxattr setxattr lsetxattr fsetxattr
  removexattr lremovexattr fremovexattr)";

constexpr std::uint32_t kNamespaceFlags = CLONE_NEWNS | CLONE_NEWCGROUP | CLONE_NEWUTS |
                                          CLONE_NEWIPC | CLONE_NEWUSER | CLONE_NEWPID |
                                          CLONE_NEWNET;
constexpr std::uint32_t kSocketKind = 0xf;

// The kernel reads only the low half of each argument that is tested here.
scmp_arg_cmp argument_is(unsigned index, std::uint32_t value, std::uint32_t mask = ~0U) {
  return {index, SCMP_CMP_MASKED_EQ, mask, value};
}

// Remembers its first failure.
class Filter {
 public:
  void add(std::uint32_t action, const char* names, std::initializer_list<scmp_arg_cmp> when = {}) {
    std::istringstream words(names);
    for (std::string name; failure_ == 0 && words >> name;) {
      // A system call that libseccomp does not know yet stays forbidden.
      if (const int call = seccomp_syscall_resolve_name(name.c_str()); call != __NR_SCMP_ERROR) {
        failure_ = seccomp_rule_add_array(context_.get(), action, call,
                                          static_cast<unsigned>(when.size()), when.begin());
      }
    }
  }

  void allow(const char* names, std::initializer_list<scmp_arg_cmp> when = {}) {
    add(SCMP_ACT_ALLOW, names, when);
  }

  Result<Fd> load() {
    if (failure_ == 0) {
      seccomp_attr_set(context_.get(), SCMP_FLTATR_API_SYSRAWRC, 1);
      failure_ = seccomp_load(context_.get());
    }
    if (failure_ != 0) {
      return failed("a seccomp filter with a listener cannot be set: {}", std::strerror(-failure_));
    }
    return Fd(seccomp_notify_fd(context_.get()));
  }

 private:
  std::unique_ptr<void, void (*)(void*)> context_{seccomp_init(SCMP_ACT_ERRNO(ENOSYS)),
                                                  seccomp_release};
  int failure_ = context_ ? 0 : -ENOMEM;
};

// O_TRUNC without writing would empty a file that Landlock lets it only read.
void allow_opening(Filter& filter, const char* name, unsigned flags) {
  filter.allow(name, {argument_is(flags, 0, O_TRUNC)});
  filter.allow(name, {argument_is(flags, O_WRONLY, O_ACCMODE)});
  filter.allow(name, {argument_is(flags, O_RDWR, O_ACCMODE)});
}

// The commands left out would signal another process, or change a file's flags.
void allow_controls(Filter& filter) {
  for (const int command : {F_DUPFD, F_DUPFD_CLOEXEC, F_GETFD, F_SETFD, F_GETFL, F_SETFL, F_GETLK,
                            F_SETLK, F_SETLKW, F_OFD_GETLK, F_OFD_SETLK, F_OFD_SETLKW, F_GETPIPE_SZ,
                            F_SETPIPE_SZ, F_ADD_SEALS, F_GET_SEALS}) {
    filter.allow("fcntl fcntl64", {argument_is(1, command)});
  }
  for (const int request : {TCGETS, TIOCGWINSZ, TIOCGPGRP, FIONREAD, FIONBIO, FIOCLEX, FIONCLEX}) {
    filter.allow("ioctl", {argument_is(1, request)});
  }
}

// A datagram socket could send to any other, connected or not.
void allow_sockets(Filter& filter) {
  const scmp_arg_cmp is_local = argument_is(0, AF_UNIX);
  filter.allow("socketpair", {is_local, argument_is(1, SOCK_STREAM, kSocketKind)});
  filter.allow("socketpair", {is_local, argument_is(1, SOCK_SEQPACKET, kSocketKind)});
  filter.add(SCMP_ACT_NOTIFY, "socket");
  filter.add(SCMP_ACT_ERRNO(0), "connect");
}

// Gives 0 once the caller has its socket, and else the error for it.
int hand_out_socket(const Fd& listener, const seccomp_notif& call, const OnSocket& on_socket) {
  const auto type = static_cast<std::uint32_t>(call.data.args[1]);
  if (static_cast<int>(call.data.args[0]) != AF_UNIX || (type & kSocketKind) != SOCK_STREAM) {
    return EACCES;
  }
  std::array<int, 2> ends{};
  if (::socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0) {
    return errno;
  }
  const Fd theirs(ends[0]);
  if (!on_socket(Fd(ends[1]))) {
    return EMFILE;
  }
  ::fcntl(theirs.get(), F_SETFL, (type & SOCK_NONBLOCK) != 0 ? O_NONBLOCK : 0);
  const seccomp_notif_addfd answer{.id = call.id,
                                   .flags = SECCOMP_ADDFD_FLAG_SEND,
                                   .srcfd = static_cast<std::uint32_t>(theirs.get()),
                                   .newfd_flags = (type & SOCK_CLOEXEC) != 0 ? O_CLOEXEC : 0U};
  return ::ioctl(listener.get(), SECCOMP_IOCTL_NOTIF_ADDFD, &answer) >= 0 ? 0 : errno;
}

// A child such as `timeout` signals its group in the belief that it has made one of its own.
int check_signal_target(pid_t sender, pid_t target, pid_t group) {
  if (target <= 0) {
    return target == -group || (target == 0 && sender == group) ? 0 : EPERM;
  }
  const pid_t its_group = ::getpgid(target);
  if (its_group < 0) {
    return ESRCH;
  }
  return its_group == group ? 0 : EPERM;
}

}  // namespace

Result<Fd> filter_system_calls() {
  Filter filter;
  filter.allow(kHarmless);
  filter.add(SCMP_ACT_ERRNO(0), kIgnored);
  filter.add(SCMP_ACT_ERRNO(EOPNOTSUPP), kWithoutAttributes);
  filter.add(SCMP_ACT_ERRNO(EPERM), "setsid setpgid");
  filter.add(SCMP_ACT_NOTIFY, "kill tkill tgkill");
  filter.allow("clone", {argument_is(0, 0, kNamespaceFlags)});
  filter.allow("prlimit64 sched_setaffinity", {argument_is(0, 0)});
  filter.allow("setpriority", {argument_is(0, PRIO_PROCESS), argument_is(1, 0)});
  allow_opening(filter, "open", 1);
  allow_opening(filter, "openat", 2);
  allow_controls(filter);
  allow_sockets(filter);
  return filter.load();
}

// Each decision rests on the call's registers alone, which its process cannot change meanwhile.
void answer_system_call(const Fd& listener, pid_t group, const OnSocket& on_socket) {
  seccomp_notif call{};
  if (::ioctl(listener.get(), SECCOMP_IOCTL_NOTIF_RECV, &call) != 0) {
    return;
  }
  seccomp_notif_resp answer{.id = call.id};
  if (call.data.nr == SYS_socket) {
    answer.error = -hand_out_socket(listener, call, on_socket);
    if (answer.error == 0) {
      return;
    }
  } else {
    answer.error = -check_signal_target(static_cast<pid_t>(call.pid),
                                        static_cast<pid_t>(call.data.args[0]), group);
    answer.flags = answer.error == 0 ? SECCOMP_USER_NOTIF_FLAG_CONTINUE : 0;
  }
  ::ioctl(listener.get(), SECCOMP_IOCTL_NOTIF_SEND, &answer);
}

}  // namespace fog
