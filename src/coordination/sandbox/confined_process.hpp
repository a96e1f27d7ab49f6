#pragma once

#include <sys/types.h>

#include <filesystem>
#include <string>
#include <vector>

#include "fog/base/files.hpp"
#include "fog/coordination/sandbox/file_rules.hpp"

namespace fog {

/// A program, and all that it starts, without privileges and under the rules of file_rules.hpp and
/// system_calls.hpp. That takes no privileges and no namespaces.
///
/// The calling process must have one thread when it starts one, and no other children.
class ConfinedProcess {
 public:
  struct Options {
    std::vector<std::string> arguments;  ///< The first is the program's path.
    std::vector<std::string> environment;
    std::filesystem::path directory;
    FileRules files;
    int output = -1;
    int errors = -1;
  };

  /// After a failure, nothing of the program has run.
  static Result<ConfinedProcess> start(const Options& options);

  ConfinedProcess(ConfinedProcess&& other) noexcept;
  ~ConfinedProcess() { end(); }

  pid_t group() const { return pid_; }
  /// For `answer_system_call`.
  const Fd& listener() const { return listener_; }

  /// Call it after each SIGCHLD. True once the program itself has ended.
  bool reap();

  /// Kills what is left, and waits for all of it. Gives the program's status, as `wait` does.
  int end();

 private:
  explicit ConfinedProcess(pid_t pid) : pid_(pid) {}

  pid_t pid_;
  Fd listener_;
};

}  // namespace fog
