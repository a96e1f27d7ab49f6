#include "fog/net/clock.hpp"

#include <algorithm>
#include <utility>
#include <vector>

namespace fog {
namespace {

using ClockStanding = ClockVerdict::Standing;

constexpr std::size_t kMostClockSamples = 16;
constexpr Duration kSmallestJump = 1min;
constexpr Duration kUnansweredPause = 10s;
constexpr Duration kClockCheckSpacing = 1h;
// How long the host's clock must run without a jump to be trusted, if no other confirms it.
constexpr Duration kTrustAloneAfter = 1h;
constexpr Duration kTrustDoubtedAfter = std::chrono::days(7);

}  // namespace

Clock::Clock(Runtime& runtime, Rpc& rpc, const Cluster& cluster)
    : runtime_(runtime),
      rpc_(rpc),
      cluster_(cluster),
      voted_host_at_zero_(host_at_zero()),
      host_steady_since_(runtime.now()),
      refreshes_(
          runtime,
          {.name = "checking the clock", .delay = kClockCheckSpacing, .period = kClockCheckSpacing},
          [this] { return refresh(); }) {
  rpc.serve(this, &Clock::on_ping, Rpc::Audience::newcomers);
  rpc.on_dial(std::bind_front(&Clock::compare_after_dial, this));
  refreshes_.wake();
}

void Clock::restore(const Memory& memory) {
  const Duration uptime = runtime_.now().time_since_epoch();
  steady_at_zero_ = memory.steady - uptime;
  if (memory.trusted >= kEarliestTime) {
    trusted_at_zero_ = *memory.trusted - uptime;
  }
  vote();
}

Clock::Memory Clock::memory() {
  now();
  Memory memory{steady()};
  if (trusted_at_zero_) {
    memory.trusted = *trusted_at_zero_ + runtime_.now().time_since_epoch();
  }
  return memory;
}

WallTime Clock::host_at_zero() const {
  return runtime_.wall_time() - runtime_.now().time_since_epoch();
}

WallTime Clock::now() {
  const WallTime host = runtime_.wall_time();
  const Duration uptime = runtime_.now().time_since_epoch();
  if (std::chrono::abs(host - uptime - voted_host_at_zero_) >= kSmallestJump) {
    host_steady_since_ = runtime_.now();
    vote();
    compare_with_all();
  }
  return verdict_at_zero_.time == voted_host_at_zero_ ? host : verdict_at_zero_.time + uptime;
}

void Clock::vote() {
  const Duration uptime = runtime_.now().time_since_epoch();
  std::vector<WallTime> others;
  for (const Sample& sample : samples_) {
    if (cluster_.contains(sample.peer)) {
      others.push_back(sample.at_zero + uptime);
    }
  }
  voted_host_at_zero_ = host_at_zero();
  const std::optional<WallTime> trusted =
      trusted_at_zero_ ? std::optional(*trusted_at_zero_ + uptime) : std::nullopt;
  ClockVerdict verdict = vote_on_time(voted_host_at_zero_ + uptime, others, trusted);

  const Duration steady_for = runtime_.now() - host_steady_since_;
  const bool is_alone = verdict.standing == ClockStanding::alone;
  if (verdict.standing == ClockStanding::confirmed || !trusted ||
      steady_for >= (is_alone ? kTrustAloneAfter : kTrustDoubtedAfter)) {
    trusted_at_zero_ = verdict.time - uptime;
  }
  verdict.time -= uptime;
  verdict_at_zero_ = verdict;
}

bool Clock::is_in_doubt() {
  now();
  return verdict_at_zero_.standing == ClockStanding::doubted;
}

Clock::Span Clock::possible() {
  const WallTime time = now();
  if (!is_in_doubt()) {
    return {time, time};
  }
  // The site may have been off for any length of time since then.
  const WallTime trusted = *memory().trusted;
  return {std::min(time, trusted), time > trusted + kClockTolerance ? time : WallTime::max()};
}

std::optional<WallTime> Clock::surely_passed() {
  return is_in_doubt() ? std::nullopt : std::optional(std::min(now(), *memory().trusted));
}

bool Clock::may_be_behind() {
  return possible().latest == WallTime::max() || now() + kSmallestJump < *memory().trusted;
}

Duration Clock::host_error() {
  now();
  if (verdict_at_zero_.time != voted_host_at_zero_ || samples_.empty() ||
      verdict_at_zero_.standing == ClockStanding::confirmed) {
    return voted_host_at_zero_ - verdict_at_zero_.time;
  }
  const WallTime peer = samples_.back().at_zero;
  const bool is_credible = peer + runtime_.now().time_since_epoch() >= kEarliestTime;
  return is_credible ? voted_host_at_zero_ - peer : Duration();
}

void Clock::note(SiteId peer, std::int64_t time_ns) {
  now();
  std::erase_if(samples_, [&](const Sample& sample) { return sample.peer == peer; });
  if (samples_.size() == kMostClockSamples) {
    samples_.pop_front();
  }
  const WallTime time(Duration(std::max<std::int64_t>(time_ns, 0)));
  samples_.push_back({peer, time - runtime_.now().time_since_epoch()});
  vote();
}

void Clock::compare_with_all() {
  for (const Sample& sample : samples_) {
    runtime_.spawn(compare_with(sample.peer));
  }
}

// A peer that refuses this site closes the connection only after the handshake. The comparison then
// dials again, and must not set off another.
void Clock::compare_after_dial(SiteId peer) {
  const Instant now = runtime_.now();
  const auto [unanswered, is_first] = unanswered_.try_emplace(peer, now);
  if (is_first || now >= unanswered->second + kUnansweredPause) {
    unanswered->second = now;
    runtime_.spawn(compare_with(peer));
  }
}

Task<> Clock::compare_with(SiteId peer) {
  pb::Ping ping;
  ping.set_time_ns(runtime_.wall_time().time_since_epoch().count());
  const Reply<pb::Ping> reply = co_await rpc_.call(peer, ping);
  if (reply) {
    unanswered_.erase(peer);
  }
  if (reply && reply->body.has_time_ns()) {
    note(peer, reply->body.time_ns());
  }
}

Task<Status> Clock::refresh() {
  now();
  vote();
  co_return ok();
}

Task<Reply<pb::Ping>> Clock::on_ping(SiteId caller, Message<pb::Ping> request) {
  Message<pb::Ping::Reply> reply;
  if (request.body.has_time_ns() && cluster_.contains(caller)) {
    note(caller, request.body.time_ns());
    reply.body.set_time_ns(runtime_.wall_time().time_since_epoch().count());
  }
  co_return reply;
}

}  // namespace fog
