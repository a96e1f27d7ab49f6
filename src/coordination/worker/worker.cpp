#include "fog/coordination/worker/worker.hpp"

#include <unistd.h>

#include <algorithm>
#include <system_error>
#include <utility>

#include <spdlog/spdlog.h>

#include "fog/base/name_text.hpp"
#include "fog/base/operator_limits.hpp"

namespace fog {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kScratchFolder = "operators.tmp";
// Finished steps whose callers have not fetched the outcome, in addition to the running steps.
constexpr std::size_t kMaxUncollected = 64;
constexpr Duration kLongestPoll = 1s;
constexpr Duration kTimeoutForVersions = 10s;

bool has_operator(const fs::path& directory, const std::string& name) {
  std::error_code ignored;
  return is_operator_name(name) && fs::is_regular_file(directory / name, ignored) &&
         ::access((directory / name).c_str(), X_OK) == 0;
}

buckets::VersionVector entries_needed(const pb::OfferStep& offer) {
  buckets::VersionVector entries(offer.callers_view());
  for (const pb::KeyPin& pin : offer.step().pins()) {
    if (pin.has_id()) {
      entries.raise(pin.id().writer(), pin.id().sequence());
    }
  }
  return entries;
}

Message<pb::OfferStep::Reply> refusal(pb::StepOutcome::Ending ending, std::string reason) {
  Message<pb::OfferStep::Reply> reply;
  *reply.body.mutable_refusal() = outcome_of(ending, std::move(reason));
  return reply;
}

}  // namespace

Worker::Worker(const SiteContext& site, buckets::BucketManager& buckets,
               const SiteDirectory& directory, OperatorSettings settings,
               std::vector<std::string> secrets, Duration lease)
    : site_(site),
      buckets_(buckets),
      directory_(fs::absolute(directory.path())),
      settings_(std::move(settings)),
      operators_(directory_.path() / settings_.directory),
      secrets_(std::move(secrets)),
      lease_(lease),
      places_(site.runtime, settings_.at_once) {
  site.rpc.serve(this, &Worker::list);
  site.rpc.serve(this, &Worker::offer);
  site.rpc.serve(this, &Worker::await);
  site.rpc.serve(this, &Worker::drop);
}

Status Worker::start() {
  std::error_code ignored;
  fs::remove_all(directory_.path() / kScratchFolder, ignored);
  if (settings_.directory.empty()) {
    return ok();
  }
  if (!fs::is_directory(operators_, ignored)) {
    return bad_input("site.toml: operators must be a directory, and {} is none",
                     operators_.native());
  }
  spdlog::info("running the operators in {}", operators_.native());
  return ok();
}

Status Worker::check_works_on(const std::string& bucket) {
  if (settings_.directory.empty()) {
    return bad_input("operators are off in its site.toml");
  }
  if (site_.cluster.is_leaving(site_.self)) {
    return bad_input("it is leaving the cluster");
  }
  return status_of(buckets_.find(bucket));
}

Task<Reply<pb::ListOperators>> Worker::list(SiteId /*caller*/, Message<pb::ListOperators> request) {
  FOG_CO_TRY(check_works_on(request.body.bucket()));
  const auto look = [&] {
    Message<pb::ListOperators::Reply> reply;
    for (int index = 0; index < request.body.programs_size(); ++index) {
      if (has_operator(operators_, request.body.programs(index))) {
        reply.body.add_programs(index);
      }
    }
    return reply;
  };
  co_return co_await site_.runtime.offload(look);
}

Task<Reply<pb::OfferStep>> Worker::offer(SiteId caller, Message<pb::OfferStep> request) {
  const Status prepared = co_await prepare(caller, request.body);
  if (!prepared) {
    const bool may_pass = prepared.error().code() == Code::unavailable;
    co_return refusal(may_pass ? pb::StepOutcome::UNREACHABLE : pb::StepOutcome::DECLINED,
                      prepared.error().message());
  }
  const std::uint64_t id = request.body.run();
  if (runs_.contains(id)) {
    co_return empty_reply<pb::OfferStep>();
  }
  auto run = std::make_shared<Run>(site_.runtime);
  run->place = places_.try_acquire();
  if (!run->place || runs_.size() >= settings_.at_once + kMaxUncollected) {
    co_return refusal(pb::StepOutcome::BUSY, "it runs as many operators as it may");
  }
  run->job = job_for(id, request.body.step());
  run->asked_about = site_.runtime.now();
  runs_.emplace(id, std::move(run));
  site_.runtime.spawn(drop_when_abandoned(id));
  co_return empty_reply<pb::OfferStep>();
}

// Once the pinned versions have arrived, one that is missing here is known to have been dropped.
Task<Status> Worker::prepare(SiteId caller, const pb::OfferStep& offer) {
  const pb::Step& step = offer.step();
  FOG_CO_TRY(check_works_on(step.bucket()));
  const auto look = [&] { return has_operator(operators_, step.program()); };
  const bool is_there = co_await site_.runtime.offload(look);
  if (!is_there) {
    co_return not_found("it has no operator {:.300}", printable(step.program()));
  }

  FOG_CO_ASSIGN(buckets::Bucket* const bucket, buckets_.find(step.bucket()));
  if (bucket->replica().is_strict()) {
    co_return ok();  // Each read catches up by itself.
  }
  const buckets::VersionVector needed = entries_needed(offer);
  if (!bucket->replica().log().applied().covers(needed)) {
    for (const SiteId source :
         {caller, site_.cluster.find(offer.previous_site()).value_or(caller)}) {
      if (source != site_.self && bucket->replica().members().contains(source)) {
        bucket->gossip().reconcile(source);
      }
    }
  }
  const Instant deadline = site_.runtime.now() + kTimeoutForVersions;
  const bool arrived = co_await bucket->replica().wait_for(needed, deadline);
  co_return arrived ? ok() : unavailable("the versions that the step must see have not reached it");
}

pb::SuperviseOperator Worker::job_for(std::uint64_t id, pb::Step step) const {
  const auto own_limit = static_cast<std::uint64_t>(settings_.time_limit / 1ms);
  step.set_time_limit_ms(step.has_time_limit_ms() ? std::min(step.time_limit_ms(), own_limit)
                                                  : own_limit);
  const fs::path& home = directory_.path();
  pb::SuperviseOperator job;
  *job.mutable_step() = std::move(step);
  job.set_site(site_.cluster.name(site_.self));
  job.set_site_directory(home.native());
  job.set_operators(operators_.native());
  job.set_scratch((home / kScratchFolder / fmt::format("{:016x}", id)).native());
  for (const std::string& path : settings_.readable) {
    job.add_readable((home / path).native());
  }
  for (const fs::path& secret : {home, directory_.key_file(), directory_.data()}) {
    job.add_secrets(secret.native());
  }
  for (const std::string& secret : secrets_) {
    job.add_secrets((home / secret).native());
  }
  return job;
}

Task<Reply<pb::AwaitStep>> Worker::await(SiteId caller, Message<pb::AwaitStep> request) {
  const auto found = runs_.find(request.body.run());
  if (found == runs_.end()) {
    co_return not_found("it has restarted, or had given up on the caller");
  }
  const std::shared_ptr<Run> run = found->second;
  run->asked_about = site_.runtime.now();
  if (!std::exchange(run->started, true)) {
    site_.runtime.spawn(execute(caller, run));
  }
  co_await run->outcome.wait(site_.runtime.now() + kLongestPoll);
  Message<pb::AwaitStep::Reply> reply;
  if (run->outcome.ready()) {
    *reply.body.mutable_outcome() = run->outcome.value();
  }
  co_return reply;
}

Task<> Worker::execute(SiteId caller, std::shared_ptr<Run> run) {
  const std::string what =
      fmt::format("operator {} on the bucket {}, for {}", printable(run->job.step().program()),
                  run->job.step().bucket(), site_.cluster.name(caller));
  spdlog::info("running {}", what);
  pb::StepOutcome outcome = co_await run->supervisor.run(std::move(run->job));
  if (outcome.ending() == pb::StepOutcome::DECLINED) {
    spdlog::warn("cannot run {}: {}", what, outcome.reason());
  }
  run->place = Semaphore::Permit();
  run->outcome.set(std::move(outcome));
}

Task<Reply<pb::DropStep>> Worker::drop(SiteId /*caller*/, Message<pb::DropStep> request) {
  forget(request.body.run());
  co_return empty_reply<pb::DropStep>();
}

Task<> Worker::drop_when_abandoned(std::uint64_t id) {
  for (auto run = runs_.find(id); run != runs_.end(); run = runs_.find(id)) {
    const Duration left = run->second->asked_about + lease_ - site_.runtime.now();
    if (left <= Duration()) {
      forget(id);
    } else {
      co_await site_.runtime.sleep(left);
    }
  }
}

void Worker::forget(std::uint64_t id) {
  if (const auto run = runs_.extract(id)) {
    run.mapped()->supervisor.stop();
  }
}

}  // namespace fog
