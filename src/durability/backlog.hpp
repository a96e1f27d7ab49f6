#pragma once

#include <cstdint>
#include <string>

#include "fog/base/cid.hpp"
#include "fog/net/site_context.hpp"

namespace fog::durability {

/// The objects that this site has something to do about, of all its buckets. It is on the disk, so
/// it may be of any length. The most endangered come first, and then those to be tried again.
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

  /// Between these, more urgent jobs may be about to come, so `next` waits a little.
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
