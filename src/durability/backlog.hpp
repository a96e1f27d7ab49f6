#pragma once

#include <cstdint>
#include <string>

#include "fog/base/cid.hpp"
#include "fog/net/site_context.hpp"

namespace fog::durability {

/// The objects, of all buckets, for which this site has repair actions to take. The backlog is on
/// the disk, so it may be of any length. The most endangered objects come first, and retries last.
class Backlog {
 public:
  struct Job {
    std::string bucket;
    Cid object;
  };

  explicit Backlog(const SiteContext& site) : site_(site), changed_(site.runtime) {}

  /// Both give the row's key, for `remove`. A lower `urgency` comes sooner.
  std::string add(const Job& job, int urgency);
  std::string add_retry(const Job& job, int failures);
  void remove(const std::string& row);

  /// Waits for a job. Its row stays until it is removed, so a job that is under way may be given
  /// again. One call at a time.
  Task<Result<Job>> next();

  /// Between these two calls, more urgent jobs may be about to come, so `next` waits a little.
  void begin_filling();
  void end_filling();

 private:
  std::string put(std::string rank, const Job& job);
  Duration wait_for(const std::string& row) const;

  const SiteContext& site_;
  Condition changed_;
  std::string from_;  // Every row before it has been given.
  std::uint64_t additions_ = 0;
  int filling_ = 0;
  Instant filling_since_;
};

}  // namespace fog::durability
