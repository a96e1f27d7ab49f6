#include "fog/lab/network_namespace.hpp"

#include <fcntl.h>
#include <sched.h>
#include <unistd.h>

#include <filesystem>
#include <optional>
#include <utility>

#include <fmt/core.h>

#include "fog/base/check.hpp"

namespace fog::lab {
namespace {

Result<Fd> current_namespace() {
  return open_file("/proc/thread-self/ns/net", O_RDONLY);
}

void return_to(const Fd& home) {
  FOG_CHECK(::setns(home.get(), CLONE_NEWNET) == 0);
}

// Debian keeps tc in /usr/sbin, which is not on every PATH.
std::string path_of(const std::string& tool) {
  const std::string in_sbin = "/usr/sbin/" + tool;
  return ::access(in_sbin.c_str(), X_OK) == 0 ? in_sbin : tool;
}

}  // namespace

Result<NetworkNamespace> NetworkNamespace::create() {
  FOG_ASSIGN(const Fd home, current_namespace());
  // A thread that could leave but not return would be stranded.
  if (::setns(home.get(), CLONE_NEWNET) != 0 || ::unshare(CLONE_NEWNET) != 0) {
    return errno_error("cannot make a network namespace, which takes root");
  }
  Result<Fd> made = current_namespace();
  return_to(home);
  FOG_ASSIGN(Fd fd, std::move(made));
  return NetworkNamespace(std::move(fd));
}

Status NetworkNamespace::inside(const std::function<Status()>& work) const {
  FOG_ASSIGN(const Fd home, current_namespace());
  if (::setns(fd_.get(), CLONE_NEWNET) != 0) {
    return errno_error("cannot enter a network namespace");
  }
  const Status outcome = work();
  return_to(home);
  return outcome;
}

Result<Process> NetworkNamespace::start(const std::vector<std::string>& arguments,
                                        const Process::Options& options) const {
  // The shell's test covers a parent that died before setpriv had asked for the signal.
  const std::string unless_orphaned = fmt::format(R"([ $PPID = {} ] && exec "$@")", ::getpid());
  std::vector<std::string> tied{"setpriv", "--pdeathsig=KILL", "sh", "-c", unless_orphaned, "sh"};
  tied.insert(tied.end(), arguments.begin(), arguments.end());
  std::optional<Process> process;
  FOG_TRY(inside([&]() -> Status {
    FOG_ASSIGN(process, Process::start(tied, options));
    return ok();
  }));
  return *std::move(process);
}

Status NetworkNamespace::configure(const std::string& tool, std::string_view commands) const {
  if (commands.empty()) {
    return ok();
  }
  return inside([&]() -> Status {
    const Result<ProcessOutput> ran = run_process({path_of(tool), "-batch", "-"}, commands);
    if (!ran) {
      return failed("{} (it comes with iproute2)", ran.error().message());
    }
    if (ran->exit_code != 0) {
      return failed("{}: {}", tool, ran->err.substr(0, ran->err.find('\n')));
    }
    return ok();
  });
}

Status NetworkNamespace::set_sysctl(std::string_view name, std::string_view value) const {
  return inside([&]() -> Status {
    FOG_ASSIGN(const Fd file, open_file(std::filesystem::path("/proc/sys/net") / name, O_WRONLY));
    return write_fully(file.get(), value);
  });
}

std::string NetworkNamespace::path() const {
  return fmt::format("/proc/{}/fd/{}", ::getpid(), fd_.get());
}

}  // namespace fog::lab
