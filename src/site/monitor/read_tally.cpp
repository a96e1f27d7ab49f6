#include "fog/site/monitor/read_tally.hpp"

#include <algorithm>
#include <utility>

#include <spdlog/spdlog.h>

namespace fog::monitor {
namespace {

// From a block in memory to a film over a satellite link.
prometheus::Histogram::BucketBoundaries time_buckets() {
  return {0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05,
          0.1,    0.25,    0.5,    1,     2.5,    5,     10,   60,    600};
}

}  // namespace

ReadTally::ReadTally(Runtime& runtime)
    : runtime_(runtime), hits_(time_buckets()), misses_(time_buckets()), lookups_(time_buckets()) {}

void ReadTally::on_read(const Cid& object, Trace trace, const Status& outcome) {
  const bool stayed_here = trace.asked.empty() && trace.sources.empty();
  if (outcome) {
    (stayed_here ? hits_ : misses_).Observe(to_seconds(trace.total));
  } else {
    const Code code = outcome.error().code();
    ++failures_[code == Code::not_found || code == Code::unavailable ? code : Code::failed];
    spdlog::debug("a read failed: {}", outcome.error().message());
  }
  if (!trace.asked.empty() && !trace.shared) {
    count_lookup(trace);
  }
  if (!outcome || (!stayed_here && !trace.shared)) {
    recent_.push_front({runtime_.wall_time(), object, std::move(trace), outcome});
    recent_.resize(std::min(recent_.size(), kRemembered));
  }
}

void ReadTally::count_lookup(const Trace& trace) {
  lookups_.Observe(to_seconds(trace.lookup));
  const auto answered =
      std::ranges::find(trace.asked, Trace::Answer::holders, &Trace::Question::answer);
  ++(answered == trace.asked.end() ? unanswered_ : answers_[answered->site]);
}

std::uint64_t ReadTally::failures(Code code) const {
  const auto found = failures_.find(code);
  return found == failures_.end() ? 0 : found->second;
}

}  // namespace fog::monitor
