#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "fog/base/files.hpp"
#include "fog/base/process.hpp"
#include "fog/base/result.hpp"

namespace fog::lab {

/// A network namespace without a name. Only this object and the processes that it starts hold it,
/// so the kernel removes it and its devices however this process ends.
class NetworkNamespace {
 public:
  /// Needs CAP_SYS_ADMIN.
  static Result<NetworkNamespace> create();

  /// Runs `work` with the calling thread inside. Sockets and devices that it opens stay there.
  Status inside(const std::function<Status()>& work) const;

  /// Starts a program inside. The kernel kills it when the calling thread ends.
  Result<Process> start(const std::vector<std::string>& arguments,
                        const Process::Options& options) const;

  /// Runs `commands`, one a line, through `tool`, which is "ip" or "tc".
  Status configure(const std::string& tool, std::string_view commands) const;

  /// Sets this namespace's own /proc/sys/net/`name`.
  Status set_sysctl(std::string_view name, std::string_view value) const;

  /// What `ip` takes after `netns`.
  std::string path() const;

 private:
  explicit NetworkNamespace(Fd fd) : fd_(std::move(fd)) {}

  Fd fd_;
};

}  // namespace fog::lab
