#include "fog/coordination/worker/supervisor_process.hpp"

#include <unistd.h>

#include <cstdint>
#include <utility>
#include <vector>

#include "fog/base/operator_limits.hpp"
#include "fog/base/sync.hpp"
#include "fog/net/local/packet.hpp"
#include "fog/net/local/unix_socket.hpp"

namespace fog {

pb::StepOutcome outcome_of(pb::StepOutcome::Ending ending, std::string reason) {
  pb::StepOutcome outcome;
  outcome.set_ending(ending);
  outcome.set_reason(std::move(reason));
  return outcome;
}

// Killing the supervisor would leave the operator's children behind. It ends by itself.
SupervisorProcess::~SupervisorProcess() {
  stop();
  if (process_ && !process_->wait_for(2s)) {
    process_->release();
  }
}

void SupervisorProcess::stop() {
  stopped_ = true;
  if (stream_) {
    stream_->close();
  }
}

Task<pb::StepOutcome> SupervisorProcess::run(pb::SuperviseOperator job) {
  const Status started = co_await start(job);
  std::string answer;
  if (started) {
    answer = co_await read_answer();
  }
  stop();
  std::optional<int> status;
  for (Backoff pause(1ms, 200ms); process_ && !status;) {
    co_await runtime_.sleep(pause.next());
    status = process_->wait_for(0ms);
  }

  if (!started) {
    co_return outcome_of(pb::StepOutcome::DECLINED, started.error().message());
  }
  pb::StepOutcome outcome;
  if (status != 0 || !outcome.ParseFromString(answer)) {
    co_return outcome_of(pb::StepOutcome::LOST,
                         fmt::format("the operator's supervisor ended with status {}", *status));
  }
  co_return outcome;
}

Task<Status> SupervisorProcess::start(const pb::SuperviseOperator& job) {
  if (stopped_) {
    co_return failed("the caller has gone");
  }
  FOG_CO_ASSIGN(StreamPair pair, open_stream_pair(runtime_));
  stream_ = std::move(pair.near_end);
  // This path leads to the running program even after an upgrade has replaced its file.
  const std::vector<std::string> command{"/proc/self/exe", std::string(kSuperviseArgument)};
  const Process::Options options{
      .input = pair.far_end.get(), .errors = STDERR_FILENO, .new_session = true};
  const auto spawn = [&] { return Process::start(command, options); };
  FOG_CO_ASSIGN(process_, co_await runtime_.offload(spawn));
  pair.far_end = Fd();

  const std::string bytes = job.SerializeAsString();
  const auto size = static_cast<std::uint32_t>(bytes.size());
  const std::string_view head(reinterpret_cast<const char*>(&size), sizeof size);
  co_return co_await stream_->write(head, bytes);
}

Task<std::string> SupervisorProcess::read_answer() {
  std::string answer;
  for (std::vector<char> piece(64 << 10); answer.size() <= Packet::kMaxEnvelope;) {
    const Result<std::size_t> count = co_await stream_->read_some(piece);
    if (!count) {
      break;
    }
    answer.append(piece.data(), *count);
  }
  co_return answer;
}

}  // namespace fog
