#pragma once

#include <sys/types.h>

#include <chrono>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "fog/base/result.hpp"

namespace fog {

/// A child process, started without a shell. It is killed on destruction unless it was released.
class Process {
 public:
  /// Descriptors for the child's standard streams; -1 means /dev/null.
  struct Options {
    int input = -1;
    int output = -1;
    int errors = -1;
    bool new_session = false;  ///< Out of reach of the terminal's signals.
  };

  /// Finds `arguments[0]` on PATH. Fails with Code::not_found if there is no such program.
  static Result<Process> start(const std::vector<std::string>& arguments, const Options& options);

  Process(Process&& other) noexcept;
  Process& operator=(Process&& other) noexcept;
  ~Process();

  pid_t pid() const { return pid_; }
  void signal(int number) const;

  /// The exit code, or 128 plus the signal that ended it.
  int wait();
  /// The same, or nothing if it is still running after `timeout`.
  std::optional<int> wait_for(std::chrono::milliseconds timeout);

  /// Lets it outlive this object.
  void release() { pid_ = -1; }

 private:
  explicit Process(pid_t pid) : pid_(pid) {}
  std::optional<int> reap(int flags);

  pid_t pid_ = -1;
  std::optional<int> exit_code_;
};

struct ProcessOutput {
  int exit_code = 0;
  std::string out;
  std::string err;
};

/// Runs a program to its end. Fails only if it cannot be started.
Result<ProcessOutput> run_process(const std::vector<std::string>& arguments,
                                  std::string_view input = {});

}  // namespace fog
