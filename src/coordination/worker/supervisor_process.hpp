#pragma once

#include <memory>
#include <optional>

#include "fog/base/process.hpp"
#include "fog/net/network.hpp"
#include "fog/proto/chains.pb.h"

namespace fog {

pb::StepOutcome outcome_of(pb::StepOutcome::Ending ending, std::string reason);

/// The site's end of one operator's supervisor, a process of this same program: see
/// src/coordination/sandbox/supervisor.hpp. The operator does not outlive this, nor the site.
class SupervisorProcess {
 public:
  explicit SupervisorProcess(Runtime& runtime) : runtime_(runtime) {}
  SupervisorProcess(const SupervisorProcess&) = delete;
  SupervisorProcess& operator=(const SupervisorProcess&) = delete;
  ~SupervisorProcess();

  /// Call it once. Returns when the operator and all its child processes have ended.
  Task<pb::StepOutcome> run(pb::SuperviseOperator job);
  /// Has the operator killed, or keeps it from starting.
  void stop();

 private:
  Task<Status> start(const pb::SuperviseOperator& job);
  Task<std::string> read_answer();

  Runtime& runtime_;
  std::unique_ptr<Stream> stream_;
  std::optional<Process> process_;
  bool stopped_ = false;
};

}  // namespace fog
