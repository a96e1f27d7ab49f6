#include "fog/base/process.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <limits>
#include <thread>
#include <utility>

#include "fog/base/check.hpp"
#include "fog/base/files.hpp"

namespace fog {
namespace {

void redirect(posix_spawn_file_actions_t& actions, int stream, int fd) {
  if (fd < 0) {
    posix_spawn_file_actions_addopen(&actions, stream, "/dev/null", O_RDWR, 0);
  } else {
    posix_spawn_file_actions_adddup2(&actions, fd, stream);
  }
}

// Unlike a pipe, a file in memory never fills, so nobody has to pump it.
Result<Fd> memory_file(std::string_view content) {
  Fd fd(::memfd_create("fog", MFD_CLOEXEC));
  if (!fd) {
    return errno_error("memfd_create");
  }
  FOG_TRY(write_fully(fd.get(), content));
  ::lseek(fd.get(), 0, SEEK_SET);
  return fd;
}

Result<std::string> content_of(const Fd& fd) {
  return read_file(fmt::format("/proc/self/fd/{}", fd.get()),
                   std::numeric_limits<std::size_t>::max());
}

}  // namespace

Result<Process> Process::start(const std::vector<std::string>& arguments, const Options& options) {
  FOG_CHECK(!arguments.empty());
  std::vector<char*> argv;
  argv.reserve(arguments.size() + 1);
  for (const std::string& argument : arguments) {
    argv.push_back(const_cast<char*>(argument.c_str()));
  }
  argv.push_back(nullptr);

  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  redirect(actions, STDIN_FILENO, options.input);
  redirect(actions, STDOUT_FILENO, options.output);
  redirect(actions, STDERR_FILENO, options.errors);
  posix_spawn_file_actions_addclosefrom_np(&actions, STDERR_FILENO + 1);

  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  sigset_t signals;
  sigemptyset(&signals);
  posix_spawnattr_setsigmask(&attributes, &signals);
  sigfillset(&signals);
  posix_spawnattr_setsigdefault(&attributes, &signals);
  posix_spawnattr_setflags(&attributes,
                           static_cast<short>(POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF |
                                              (options.new_session ? POSIX_SPAWN_SETSID : 0)));

  pid_t pid = -1;
  const int failure = posix_spawnp(&pid, argv[0], &actions, &attributes, argv.data(), environ);
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  if (failure != 0) {
    errno = failure;
    return errno_error("cannot run " + arguments[0],
                       failure == ENOENT ? Code::not_found : Code::failed);
  }
  return Process(pid);
}

Process::Process(Process&& other) noexcept
    : pid_(std::exchange(other.pid_, -1)), exit_code_(other.exit_code_) {}

Process& Process::operator=(Process&& other) noexcept {
  std::swap(pid_, other.pid_);
  std::swap(exit_code_, other.exit_code_);
  return *this;
}

Process::~Process() {
  if (pid_ > 0) {
    signal(SIGKILL);
    wait();
  }
}

void Process::signal(int number) const {
  if (pid_ > 0 && !exit_code_) {
    ::kill(pid_, number);
  }
}

int Process::wait() {
  return reap(0).value_or(-1);
}

std::optional<int> Process::wait_for(std::chrono::milliseconds timeout) {
  const auto deadline = std::chrono::steady_clock::now() + timeout;
  while (!reap(WNOHANG) && std::chrono::steady_clock::now() < deadline) {
    std::this_thread::sleep_for(std::chrono::milliseconds(2));
  }
  return exit_code_;
}

std::optional<int> Process::reap(int flags) {
  int status = 0;
  if (pid_ > 0 && !exit_code_ && TEMP_FAILURE_RETRY(::waitpid(pid_, &status, flags)) == pid_) {
    exit_code_ = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
  }
  return exit_code_;
}

Result<ProcessOutput> run_process(const std::vector<std::string>& arguments,
                                  std::string_view input) {
  FOG_ASSIGN(const Fd in, memory_file(input));
  FOG_ASSIGN(const Fd out, memory_file({}));
  FOG_ASSIGN(const Fd err, memory_file({}));
  FOG_ASSIGN(
      Process process,
      Process::start(arguments, {.input = in.get(), .output = out.get(), .errors = err.get()}));
  ProcessOutput output{.exit_code = process.wait()};
  FOG_ASSIGN(output.out, content_of(out));
  FOG_ASSIGN(output.err, content_of(err));
  return output;
}

}  // namespace fog
