#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "fog/base/time.hpp"
#include "fog/client/client.hpp"

namespace fog {

/// Operators that run one after another, each at a worker site, and pass data through one bucket.
/// An operator is a program that the worker's owner has installed: see
/// docs/reference/coordination.md.
///
/// Once a step has read or written a key, the rest of the chain sees that version, whatever others
/// write. Only a conditional write is judged by the current version; if it fails, the next read
/// gets that one.
struct Chain {
  static constexpr std::size_t kMaxSteps = 1000;

  enum class Schedule : std::uint8_t {
    round_robin,  ///< The workers in turn, in a random order.
    nearest,      ///< The worker nearest to a copy of the step's input.
  };

  struct Step {
    std::string program;  ///< The operator's file name.
    std::vector<std::string> arguments;
    /// A key, for Schedule::nearest. The default is the largest key that the previous step wrote.
    /// Without any key, a step runs near the previous step, and the first step near the caller.
    std::string input;
    std::optional<Duration> time_limit;  ///< The worker's own limit also applies.
    /// Whether it may run again elsewhere if its worker is lost while it runs.
    bool repeatable = false;
  };

  std::string bucket;
  std::vector<Step> steps;
  Schedule schedule = Schedule::round_robin;
  std::vector<std::string> workers;  ///< Only these sites. None means any.
  Duration patience = 60s;           ///< How long a step waits while all its workers are busy.
};

struct StepReport {
  enum class Ending : std::uint8_t {
    exited,
    killed,  ///< By a signal.
    timed_out,
    version_gone,  ///< It needed a version of the chain's that is no longer kept.
    lost,          ///< Its worker fell silent. It may have run in part, or to its end.
    not_run,       ///< No worker took it.
  };

  struct Output {
    std::string text;
    std::uint64_t dropped = 0;  ///< The bytes beyond kMaxOperatorOutput.
  };

  struct PassedOver {
    std::string site;
    std::string reason;
  };

  struct KeyUse {
    std::string key;
    std::string version;  ///< Empty after a removal that made none.
    bool written = false;
  };

  std::size_t number = 0;  ///< From 1.
  std::string program;
  std::string site;
  Ending ending = Ending::not_run;
  std::optional<int> exit_status;  ///< Or 128 plus the signal. None if it is not known.
  Output output;
  Output errors;
  std::vector<KeyUse> keys;
  std::vector<PassedOver> passed_over;
  Duration took{};  ///< The search for a worker included.
};

/// Bad input, with the step's number, if the chain cannot be run as it stands.
Status check(const Chain& chain);

/// Runs the steps in order until one fails, and gives `on_step` the report of each as it ends. A
/// worker that is dead, busy or unable is passed over. A step runs at most once unless it is
/// repeatable. What the steps wrote stays after a failure. If the caller ends, so does the
/// operator.
///
/// Code::not_found if the bucket does not exist or no site has one of the operators; then nothing
/// has run. Code::failed if an operator exits with a status other than 0, or is killed.
/// Code::condition_not_met if a version is no longer kept. Code::unavailable if a worker is lost or
/// none can be had.
Status run_chain(Client& client, const Chain& chain,
                 const std::function<void(const StepReport&)>& on_step = {});

}  // namespace fog
