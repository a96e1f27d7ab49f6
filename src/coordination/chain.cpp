#include "fog/coordination/chain.hpp"

#include <algorithm>
#include <thread>
#include <utility>

#include <fmt/format.h>

#include "fog/base/name_text.hpp"
#include "fog/base/operator_limits.hpp"
#include "fog/base/sync.hpp"
#include "fog/client/bucket.hpp"
#include "fog/client/site_channel.hpp"
#include "fog/coordination/chain_workers.hpp"
#include "fog/proto/chains.pb.h"

namespace fog {
namespace {

using Ending = StepReport::Ending;
using Outcome = pb::StepOutcome;

constexpr std::size_t kReasonsNamed = 3;

Status check_step(const Chain::Step& step) {
  if (!is_operator_name(step.program)) {
    return bad_input("{:.300} is no operator's name: give the name of a file, without a path",
                     fmt::format("{:?}", step.program));
  }
  std::size_t bytes = 0;
  for (const std::string& argument : step.arguments) {
    bytes += argument.size();
    if (argument.find('\0') != std::string::npos) {
      return bad_input("an argument has a zero byte");
    }
  }
  if (step.arguments.size() > kMaxArguments || bytes > kMaxArgumentBytes) {
    return bad_input("a step may have {} arguments, of {} KiB together", kMaxArguments,
                     kMaxArgumentBytes >> 10);
  }
  if (step.time_limit && *step.time_limit < 1ms) {
    return bad_input("its time limit must be at least a millisecond");
  }
  return ok();
}

void fill_in(const Outcome& outcome, StepReport& report) {
  const auto status = static_cast<int>(outcome.status());
  switch (outcome.ending()) {
    case Outcome::EXITED:
      report.ending = Ending::exited;
      report.exit_status = status;
      break;
    case Outcome::KILLED:
    case Outcome::TIMED_OUT:
      report.ending = outcome.ending() == Outcome::KILLED ? Ending::killed : Ending::timed_out;
      report.exit_status = 128 + status;
      break;
    case Outcome::VERSION_GONE:
      report.ending = Ending::version_gone;
      break;
    default:
      report.ending = Ending::lost;
  }
  report.output = {outcome.output().start(), outcome.output().dropped()};
  report.errors = {outcome.errors().start(), outcome.errors().dropped()};
  for (const pb::KeyPin& pin : outcome.pins()) {
    if (pin.use() != pb::KeyPin::EARLIER) {
      report.keys.push_back({pin.key(),
                             pin.has_id() ? version_id(pin.id().writer(), pin.id().sequence()) : "",
                             pin.use() == pb::KeyPin::WRITTEN});
    }
  }
}

Status verdict_on(const Outcome& outcome) {
  switch (outcome.ending()) {
    case Outcome::EXITED:
      return outcome.status() == 0 ? ok() : failed("it exited with status {}", outcome.status());
    case Outcome::KILLED:
      return failed("it was killed by signal {}", outcome.status());
    case Outcome::TIMED_OUT:
      return failed("{}", outcome.reason());
    case Outcome::VERSION_GONE:
      return Error(Code::condition_not_met, outcome.reason());
    default:
      return unavailable("its worker was lost, and it may have run in part or in full: {}",
                         outcome.reason());
  }
}

Error nobody_took(const StepReport& report, Code code) {
  std::vector<std::string> reasons;
  for (const auto& [site, reason] : report.passed_over) {
    if (reasons.size() < kReasonsNamed) {
      reasons.push_back(fmt::format("{}: {}", site, reason));
    }
  }
  return {code, fmt::format("no worker can run it ({})", fmt::join(reasons, "; "))};
}

void pass_over(const std::string& site, const Outcome& outcome, StepReport& report) {
  std::erase_if(report.passed_over, [&](const auto& earlier) { return earlier.site == site; });
  const bool was_lost = outcome.ending() == Outcome::LOST;
  report.passed_over.push_back(
      {site, (was_lost ? "it was lost while the step ran: " : "") + outcome.reason()});
}

// One run of one chain.
class ChainScheduler {
 public:
  ChainScheduler(Client& client, const Chain& chain, ChainWorkers workers)
      : client_(client), chain_(chain), workers_(std::move(workers)) {
    request_.mutable_step()->set_bucket(chain.bucket);
  }

  Status run(const Chain::Step& step, StepReport& report) {
    set_up(step, report.number);
    FOG_ASSIGN(const std::vector<std::string> sites, candidates(step));
    FOG_ASSIGN(const Outcome outcome, place(step, workers_.silent_last(sites), report));
    std::erase_if(report.passed_over, [&](const auto& other) { return other.site == report.site; });
    fill_in(outcome, report);
    workers_.note_ran(report.site);
    request_.set_previous_site(report.site);
    *request_.mutable_step()->mutable_pins() = outcome.pins();
    return verdict_on(outcome);
  }

 private:
  void set_up(const Chain::Step& step, std::size_t number) {
    pb::Step& message = *request_.mutable_step();
    message.set_program(step.program);
    message.set_number(static_cast<std::uint32_t>(number));
    message.mutable_arguments()->Assign(step.arguments.begin(), step.arguments.end());
    message.clear_time_limit_ms();
    if (step.time_limit) {
      message.set_time_limit_ms(*step.time_limit / 1ms);
    }
  }

  Result<std::vector<std::string>> candidates(const Chain::Step& step) {
    std::vector<std::string> sites = workers_.in_turn(step.program);
    if (chain_.schedule == Chain::Schedule::round_robin) {
      return sites;
    }
    pb::RankWorkers request;
    request.mutable_sites()->Add(sites.begin(), sites.end());
    if (const std::optional<Content> input = input_of(step)) {
      // The site that the version names may not have been recorded yet, and the lookup may fail.
      request.add_origins(input->holder);
      if (const Result<std::vector<std::string>> holders = client_.locate(input->cid)) {
        request.mutable_origins()->Add(holders->begin(), holders->end());
      }
    } else {
      request.add_origins(request_.previous_site());
    }
    FOG_ASSIGN(const auto ranked, client_.channel().call(request));
    return std::vector(ranked.sites().begin(), ranked.sites().end());
  }

  // The input is only a hint for scheduling, so it is no failure if this site cannot find it.
  std::optional<Content> input_of(const Chain::Step& step) {
    const pb::ContentRef* chosen = nullptr;
    for (const pb::KeyPin& pin : request_.step().pins()) {
      const bool fits =
          step.input.empty() ? pin.use() == pb::KeyPin::WRITTEN : pin.key() == step.input;
      if (fits && pin.has_content() &&
          (chosen == nullptr || pin.content().size() > chosen->size())) {
        chosen = &pin.content();
      }
    }
    if (chosen != nullptr) {
      if (const Result<Cid> cid = Cid::from_binary(chosen->cid())) {
        return Content{*cid, chosen->size(), chosen->holder()};
      }
    } else if (!step.input.empty()) {
      if (const Result<Version> version = Bucket(client_, chain_.bucket).stat(step.input)) {
        return version->content;
      }
    }
    return std::nullopt;
  }

  // Offers the step to each site in order, and again to those that were busy.
  Result<Outcome> place(const Chain::Step& step, std::vector<std::string> sites,
                        StepReport& report) {
    const Instant start = std::chrono::steady_clock::now();
    Code failure = Code::failed;
    for (Backoff pause(20ms, 500ms);; std::this_thread::sleep_for(pause.next())) {
      for (const std::string& site : std::exchange(sites, {})) {
        Outcome outcome = run_at(site);
        const Outcome::Ending ending = outcome.ending();
        if (ending == Outcome::BUSY) {
          sites.push_back(site);
        } else if (ending == Outcome::UNREACHABLE || (ending == Outcome::LOST && step.repeatable)) {
          workers_.note_silent(site);
          failure = Code::unavailable;
        } else if (ending != Outcome::DECLINED) {
          report.site = site;
          return outcome;
        }
        pass_over(site, outcome, report);
      }
      if (sites.empty() || std::chrono::steady_clock::now() - start >= chain_.patience) {
        return nobody_took(report, sites.empty() ? failure : Code::unavailable);
      }
    }
  }

  // If the caller's own site fails, what became of the step is not known either.
  Outcome run_at(const std::string& site) {
    request_.set_site(site);
    Outcome outcome;
    if (const Status begun = client_.channel().begin(request_); !begun) {
      outcome.set_ending(Outcome::UNREACHABLE);
      outcome.set_reason(begun.error().message());
    } else if (const Result<pb::RunStep::Reply> reply = await_reply(); !reply) {
      outcome.set_reason(reply.error().message());
    } else {
      outcome = reply->outcome();
    }
    return outcome;
  }

  Result<pb::RunStep::Reply> await_reply() {
    for (;;) {
      FOG_ASSIGN(const Packet packet, client_.channel().receive());
      if (packet.is_reply()) {
        FOG_TRY(packet.status());
        return packet.parse<pb::RunStep::Reply>();
      }
    }
  }

  Client& client_;
  const Chain& chain_;
  ChainWorkers workers_;
  pb::RunStep request_;  // It carries the pins from each step to the next.
};

}  // namespace

Status check(const Chain& chain) {
  if (chain.bucket.empty()) {
    return bad_input("a chain needs a bucket");
  }
  if (chain.steps.empty() || chain.steps.size() > Chain::kMaxSteps) {
    return bad_input("a chain has 1 to {} steps, not {}", Chain::kMaxSteps, chain.steps.size());
  }
  for (std::size_t index = 0; index < chain.steps.size(); ++index) {
    if (const Status fits = check_step(chain.steps[index]); !fits) {
      return fits.error().within(fmt::format("step {}", index + 1));
    }
  }
  return ok();
}

Status run_chain(Client& client, const Chain& chain,
                 const std::function<void(const StepReport&)>& on_step) {
  FOG_TRY(check(chain));
  FOG_ASSIGN(ChainWorkers workers, ChainWorkers::find(client, chain));
  ChainScheduler scheduler(client, chain, std::move(workers));
  for (std::size_t index = 0; index < chain.steps.size(); ++index) {
    const Chain::Step& step = chain.steps[index];
    StepReport report{.number = index + 1, .program = step.program};
    const Instant start = std::chrono::steady_clock::now();
    const Status ran = scheduler.run(step, report);
    report.took = std::chrono::steady_clock::now() - start;
    if (on_step) {
      on_step(report);
    }
    if (!ran) {
      return ran.error().within(fmt::format("step {}, {}{}{}", report.number,
                                            printable(step.program),
                                            report.site.empty() ? "" : " at ", report.site));
    }
  }
  return ok();
}

}  // namespace fog
