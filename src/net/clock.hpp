#pragma once

#include <deque>
#include <map>
#include <optional>

#include "fog/net/clock_vote.hpp"
#include "fog/net/rpc.hpp"

namespace fog {

/// A site's two notions of time, neither of which simply believes its host's clock.
///
/// The calendar is the time that the host and its latest peers agree on. Sites compare clocks when
/// they connect, and when a clock jumps.
///
/// Steady time advances only while the site runs, and no clock can move it. Whatever is destroyed
/// for its age is timed by it, so a stop can delay the destruction, but nothing can bring it
/// forward.
class Clock {
 public:
  /// What outlasts a restart. Restoring an outdated Memory does no harm.
  struct Memory {
    WallTime steady;
    std::optional<WallTime> trusted;
  };
  struct Span {
    WallTime earliest;
    WallTime latest;
  };

  Clock(Runtime& runtime, Rpc& rpc, const Cluster& cluster);

  /// Before the loop runs.
  void restore(const Memory& memory);
  Memory memory();

  WallTime now();
  WallTime steady() const { return steady_at_zero_ + runtime_.now().time_since_epoch(); }

  /// The range in which the true time may lie. It is wider than just `now` only while the calendar
  /// is in doubt.
  Span possible();
  /// A time that has passed unless several clocks are wrong. Nothing while the calendar is in
  /// doubt.
  std::optional<WallTime> surely_passed();
  /// Whether there is a sign that `now` is too early.
  bool may_be_behind();

  /// How far the host's clock is ahead of the calendar or, failing that, of all its peers' clocks.
  Duration host_error();
  bool is_in_doubt();

 private:
  // A calendar is kept as what it would have shown at the Runtime's Instant zero.
  struct Sample {
    SiteId peer = 0;
    WallTime at_zero;
  };

  WallTime host_at_zero() const;
  void vote();
  void note(SiteId peer, std::int64_t time_ns);
  void compare_with_all();
  void compare_after_dial(SiteId peer);
  Task<> compare_with(SiteId peer);
  Task<Status> refresh();
  Task<Reply<pb::Ping>> on_ping(SiteId caller, Message<pb::Ping> request);

  Runtime& runtime_;
  Rpc& rpc_;
  const Cluster& cluster_;
  WallTime steady_at_zero_;
  std::optional<WallTime> trusted_at_zero_;
  WallTime voted_host_at_zero_;
  Instant host_steady_since_;
  ClockVerdict verdict_at_zero_;
  std::deque<Sample> samples_;            // The newest last.
  std::map<SiteId, Instant> unanswered_;  // When each peer was last asked, until it answers.
  BackgroundJob refreshes_;
};

}  // namespace fog
