#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <string>

#include <prometheus/histogram.h>

#include "fog/storage/object_reader.hpp"

namespace fog::monitor {

/// Counts and times the reads of a site's clients, and remembers the latest that needed a lookup or
/// failed.
class ReadTally final : public ReadObserver {
 public:
  static constexpr std::size_t kRemembered = 20;

  struct Read {
    WallTime end;
    Cid object;
    Trace trace;
    Status outcome;
  };

  explicit ReadTally(Runtime& runtime);
  virtual ~ReadTally() = default;

  void on_read(const Cid& object, Trace trace, const Status& outcome) override;

  /// Seconds, of reads that succeeded: from the site's own blocks, and with those of others.
  const prometheus::Histogram& hits() const { return hits_; }
  const prometheus::Histogram& misses() const { return misses_; }
  std::uint64_t failures(Code code) const;

  /// Seconds, once for all the reads that shared a lookup.
  const prometheus::Histogram& lookups() const { return lookups_; }
  /// By the first server that named a holder.
  const std::map<std::string, std::uint64_t>& answers() const { return answers_; }
  std::uint64_t unanswered() const { return unanswered_; }

  /// Those that needed a lookup or failed, newest first.
  const std::deque<Read>& recent() const { return recent_; }

 private:
  void count_lookup(const Trace& trace);

  Runtime& runtime_;
  prometheus::Histogram hits_;
  prometheus::Histogram misses_;
  prometheus::Histogram lookups_;
  std::map<Code, std::uint64_t> failures_;
  std::map<std::string, std::uint64_t> answers_;
  std::uint64_t unanswered_ = 0;
  std::deque<Read> recent_;
};

inline double to_seconds(Duration duration) {
  return to_ms(duration) / 1000;
}

inline std::uint64_t count_of(const prometheus::Histogram& histogram) {
  return histogram.Collect().histogram.sample_count;
}

}  // namespace fog::monitor
