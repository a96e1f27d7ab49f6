#include "fog/coordination/sandbox/confined_process.hpp"

#include <fcntl.h>
#include <linux/capability.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <cstring>
#include <tuple>
#include <utility>

#include "fog/coordination/sandbox/system_calls.hpp"

namespace fog {
namespace {

// What the child tells its parent before it becomes the program: its listener, or a failure.
struct Report {
  std::string failure;
  Fd listener;
};

struct ReportBuffer {
  std::array<char, 1024> text{};
  alignas(cmsghdr) std::array<char, CMSG_SPACE(sizeof(int))> control{};
  iovec part{text.data(), text.size()};
  msghdr message{.msg_iov = &part,
                 .msg_iovlen = 1,
                 .msg_control = control.data(),
                 .msg_controllen = control.size()};
};

Status send_listener(const Fd& parent, const Fd& listener) {
  ReportBuffer buffer;
  cmsghdr* header = CMSG_FIRSTHDR(&buffer.message);
  header->cmsg_len = CMSG_LEN(sizeof(int));
  header->cmsg_level = SOL_SOCKET;
  header->cmsg_type = SCM_RIGHTS;
  const int descriptor = listener.get();
  std::memcpy(CMSG_DATA(header), &descriptor, sizeof descriptor);
  return ::sendmsg(parent.get(), &buffer.message, 0) < 0 ? errno_error("sendmsg") : ok();
}

// Gives an empty Report once the child has executed the program, or died.
Report receive_report(const Fd& child) {
  ReportBuffer buffer;
  const ssize_t size =
      TEMP_FAILURE_RETRY(::recvmsg(child.get(), &buffer.message, MSG_CMSG_CLOEXEC));
  if (size <= 0) {
    return {};
  }
  if (const cmsghdr* header = CMSG_FIRSTHDR(&buffer.message)) {
    int descriptor = -1;
    std::memcpy(&descriptor, CMSG_DATA(header), sizeof descriptor);
    return {.listener = Fd(descriptor)};
  }
  return {.failure = std::string(buffer.text.data(), size)};
}

// Without new privileges, even root gets no capability back from running a program.
Status give_up_privileges() {
  const __user_cap_header_struct header{.version = _LINUX_CAPABILITY_VERSION_3};
  const std::array<__user_cap_data_struct, _LINUX_CAPABILITY_U32S_3> none{};
  if (::prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) != 0) {
    return errno_error("cannot give up new privileges");
  }
  std::array<__user_cap_data_struct, _LINUX_CAPABILITY_U32S_3> held{};
  const bool has_none = ::syscall(SYS_capget, &header, held.data()) == 0 &&
                        (held[0].permitted | held[1].permitted) == 0;
  // A service's own filter may forbid the call to a user who has no use for it.
  if (!has_none && ::syscall(SYS_capset, &header, none.data()) != 0) {
    return errno_error("cannot give up capabilities");
  }
  return ok();
}

Status confine(const ConfinedProcess::Options& options, const Fd& parent) {
  for (int number = 1; number < NSIG; ++number) {
    std::signal(number, SIG_DFL);
  }
  sigset_t no_signals;
  sigemptyset(&no_signals);
  ::sigprocmask(SIG_SETMASK, &no_signals, nullptr);
  FOG_ASSIGN(const Fd nothing, open_file("/dev/null", O_RDONLY));
  if (::setsid() < 0 || ::chdir(options.directory.c_str()) != 0 ||
      ::dup2(nothing.get(), STDIN_FILENO) < 0 || ::dup2(options.output, STDOUT_FILENO) < 0 ||
      ::dup2(options.errors, STDERR_FILENO) < 0 ||
      ::close_range(STDERR_FILENO + 1, ~0U, CLOSE_RANGE_CLOEXEC) != 0) {
    return errno_error("cannot set up a process");
  }
  // When memory runs out, the kernel is to end this before the site.
  if (const Result<Fd> score = open_file("/proc/self/oom_score_adj", O_WRONLY)) {
    std::ignore = write_fully(score->get(), "1000");
  }
  FOG_TRY(give_up_privileges());
  FOG_TRY(enforce(options.files));
  FOG_ASSIGN(const Fd listener, filter_system_calls());
  const rlimit no_core{};
  ::setrlimit(RLIMIT_CORE, &no_core);
  ::prctl(PR_SET_PDEATHSIG, SIGKILL);
  return send_listener(parent, listener);
}

std::vector<char*> pointers_to(const std::vector<std::string>& texts) {
  std::vector<char*> pointers;
  pointers.reserve(texts.size() + 1);
  for (const std::string& text : texts) {
    pointers.push_back(const_cast<char*>(text.c_str()));
  }
  pointers.push_back(nullptr);
  return pointers;
}

[[noreturn]] void become_program(const ConfinedProcess::Options& options, const Fd& parent) {
  const std::vector<char*> arguments = pointers_to(options.arguments);
  const std::vector<char*> environment = pointers_to(options.environment);
  Error why;
  if (const Status confined = confine(options, parent); !confined) {
    why = confined.error().within("operators cannot be confined");
  } else {
    ::execve(arguments[0], arguments.data(), environment.data());
    why = errno_error("cannot run " + options.arguments[0]);
  }
  std::ignore = write_fully(parent.get(), why.message());
  ::_exit(1);
}

}  // namespace

Result<ConfinedProcess> ConfinedProcess::start(const Options& options) {
  std::array<int, 2> ends{};
  // As a subreaper, this process inherits the program's orphans, and so can wait for them.
  if (::prctl(PR_SET_CHILD_SUBREAPER, 1) != 0 ||
      ::socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends.data()) != 0) {
    return errno_error("cannot set up a process");
  }
  const Fd to_child(ends[0]);
  Fd to_parent(ends[1]);
  const pid_t pid = ::fork();
  if (pid < 0) {
    return errno_error("cannot start a process");
  }
  if (pid == 0) {
    become_program(options, to_parent);
  }
  to_parent = Fd();

  ConfinedProcess process(pid);
  Report report = receive_report(to_child);
  if (report.listener) {
    process.listener_ = std::move(report.listener);
    report = receive_report(to_child);
  }
  if (!report.failure.empty()) {
    return failed("{}", report.failure);
  }
  if (!process.listener_) {
    return failed(
        "operators cannot be confined: the attempt was killed, as by a filter of system "
        "calls that forbids Landlock or seccomp to the site");
  }
  return process;
}

ConfinedProcess::ConfinedProcess(ConfinedProcess&& other) noexcept
    : pid_(std::exchange(other.pid_, -1)), listener_(std::move(other.listener_)) {}

bool ConfinedProcess::reap() {
  // The program itself stays unreaped, so that its group's number cannot pass to another.
  for (siginfo_t child{};; child = {}) {
    if (::waitid(P_ALL, 0, &child, WEXITED | WNOHANG | WNOWAIT) != 0 || child.si_pid == 0) {
      return false;
    }
    if (child.si_pid == pid_) {
      return true;
    }
    ::waitpid(child.si_pid, nullptr, 0);
  }
}

int ConfinedProcess::end() {
  int own_status = 0;
  if (pid_ > 0) {
    ::kill(-pid_, SIGKILL);
    int status = 0;
    for (long child = 0; child >= 0; child = TEMP_FAILURE_RETRY(::waitpid(-1, &status, __WALL))) {
      own_status = child == pid_ ? status : own_status;
    }
    pid_ = -1;
  }
  return own_status;
}

}  // namespace fog
