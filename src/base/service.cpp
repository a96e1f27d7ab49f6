#include "fog/base/service.hpp"

#include <malloc.h>
#include <sys/resource.h>

#include <csignal>

#include <spdlog/sinks/stdout_sinks.h>
#include <spdlog/spdlog.h>

namespace fog {

void allow_many_descriptors() {
  if (rlimit files{}; ::getrlimit(RLIMIT_NOFILE, &files) == 0) {
    files.rlim_cur = files.rlim_max;
    ::setrlimit(RLIMIT_NOFILE, &files);
  }
}

void become_service(const std::string& name) {
  spdlog::set_default_logger(spdlog::stderr_logger_mt(name));
  spdlog::set_pattern("%Y-%m-%dT%H:%M:%S.%e%z %n %l: %v");
  std::signal(SIGPIPE, SIG_IGN);
  allow_many_descriptors();

  // Blocks come and go at a great rate. Left alone, malloc would map and fault in each afresh,
  // and keep a heap of them for every thread.
  ::mallopt(M_MMAP_THRESHOLD, 4 << 20);
  ::mallopt(M_TRIM_THRESHOLD, 16 << 20);
  ::mallopt(M_ARENA_MAX, 2);
}

}  // namespace fog
