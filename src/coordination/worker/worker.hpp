#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "fog/base/sync.hpp"
#include "fog/buckets/bucket_manager.hpp"
#include "fog/coordination/worker/operator_settings.hpp"
#include "fog/coordination/worker/supervisor_process.hpp"
#include "fog/net/local/site_directory.hpp"

namespace fog {

/// Runs the steps that sites offer to this one, each at most once, if its owner allows that.
/// Nothing about them is stored: a restart ends them. It must live until the Runtime halts.
class Worker {
 public:
  /// `secrets` are files, besides the site's directory, that no operator may be able to read. A
  /// step whose caller has not asked about it for `lease` is ended.
  Worker(const SiteContext& site, buckets::BucketManager& buckets, const SiteDirectory& directory,
         OperatorSettings settings, std::vector<std::string> secrets, Duration lease);

  /// Call before the loop runs. Bad input if the operators' path is not a directory.
  Status start();

 private:
  struct Run {
    explicit Run(Runtime& runtime) : supervisor(runtime), outcome(runtime) {}

    pb::SuperviseOperator job;
    Semaphore::Permit place;
    Instant asked_about;
    bool started = false;
    SupervisorProcess supervisor;
    Future<pb::StepOutcome> outcome;
  };

  Task<Reply<pb::ListOperators>> list(SiteId caller, Message<pb::ListOperators> request);
  Task<Reply<pb::OfferStep>> offer(SiteId caller, Message<pb::OfferStep> request);
  Task<Reply<pb::AwaitStep>> await(SiteId caller, Message<pb::AwaitStep> request);
  Task<Reply<pb::DropStep>> drop(SiteId caller, Message<pb::DropStep> request);

  Status check_works_on(const std::string& bucket);
  Task<Status> prepare(SiteId caller, const pb::OfferStep& offer);
  pb::SuperviseOperator job_for(std::uint64_t id, pb::Step step) const;
  Task<> execute(SiteId caller, std::shared_ptr<Run> run);
  Task<> drop_when_abandoned(std::uint64_t id);
  void forget(std::uint64_t id);

  const SiteContext& site_;
  buckets::BucketManager& buckets_;
  SiteDirectory directory_;
  OperatorSettings settings_;
  std::filesystem::path operators_;
  std::vector<std::string> secrets_;
  Duration lease_;
  Semaphore places_;
  std::map<std::uint64_t, std::shared_ptr<Run>> runs_;
};

}  // namespace fog
