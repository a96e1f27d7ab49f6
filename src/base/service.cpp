#include "fog/base/service.hpp"

#include <malloc.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include <csignal>
#include <cstddef>
#include <cstdlib>

#include <spdlog/pattern_formatter.h>
#include <spdlog/sinks/stdout_sinks.h>
#include <spdlog/spdlog.h>

#include "fog/base/files.hpp"

namespace fog {
namespace {

// A line's level as syslog's digit.
class SyslogPriority final : public spdlog::custom_flag_formatter {
 public:
  void format(const spdlog::details::log_msg& line, const std::tm& /*time*/,
              spdlog::memory_buf_t& out) override {
    constexpr std::string_view kByLevel = "7764327";
    out.push_back(kByLevel[line.level]);
  }

  std::unique_ptr<custom_flag_formatter> clone() const override {
    return std::make_unique<SyslogPriority>();
  }
};

// The variable is inherited, so it counts only if it names our own standard error.
bool logs_to_journal() {
  const char* stream = std::getenv("JOURNAL_STREAM");
  struct stat errors{};
  return stream != nullptr && ::fstat(STDERR_FILENO, &errors) == 0 &&
         fmt::format("{}:{}", errors.st_dev, errors.st_ino) == stream;
}

}  // namespace

void notify_supervisor(std::string_view state) {
  const char* path = std::getenv("NOTIFY_SOCKET");
  if (path == nullptr) {
    return;
  }
  sockaddr_un address{.sun_family = AF_UNIX};
  const std::size_t size = std::string_view(path).copy(address.sun_path, sizeof address.sun_path);
  if (address.sun_path[0] == '@') {
    address.sun_path[0] = '\0';  // An abstract name.
  }
  const Fd socket(::socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0));
  if (::sendto(socket.get(), state.data(), state.size(), 0, reinterpret_cast<sockaddr*>(&address),
               static_cast<socklen_t>(offsetof(sockaddr_un, sun_path) + size)) < 0) {
    spdlog::warn("{}", errno_error("cannot notify systemd").message());
  }
}

void allow_many_descriptors() {
  if (rlimit files{}; ::getrlimit(RLIMIT_NOFILE, &files) == 0) {
    files.rlim_cur = files.rlim_max;
    ::setrlimit(RLIMIT_NOFILE, &files);
  }
}

void become_service(const std::string& name) {
  spdlog::set_default_logger(spdlog::stderr_logger_mt(name));
  auto format = std::make_unique<spdlog::pattern_formatter>();
  // The journal adds the time and the unit's name by itself.
  format->add_flag<SyslogPriority>('*').set_pattern(
      logs_to_journal() ? "<%*>%v" : "%Y-%m-%dT%H:%M:%S.%e%z %n %l: %v");
  spdlog::set_formatter(std::move(format));
  std::signal(SIGPIPE, SIG_IGN);
  allow_many_descriptors();

  // Blocks come and go at a great rate. Left alone, malloc would map and fault in each afresh,
  // and keep a heap of them for every thread.
  ::mallopt(M_MMAP_THRESHOLD, 4 << 20);
  ::mallopt(M_TRIM_THRESHOLD, 16 << 20);
  ::mallopt(M_ARENA_MAX, 2);
}

}  // namespace fog
