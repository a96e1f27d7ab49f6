#include "fog/net/failure_detector.hpp"

#include <algorithm>
#include <set>
#include <utility>

#include <spdlog/spdlog.h>

namespace fog {
namespace {

// A busy machine holds a process up for this long, however steady the link is.
constexpr Duration kLeastMargin = 100ms;
constexpr Duration kSilentPingSpacing = 1s;
// Sites that start together refuse each other at first, which is not worth a warning.
constexpr Duration kStartingTime = 3s;

constexpr std::size_t kProbesAtOnce = 16;
constexpr int kRoundsInGrace = 20;
constexpr Duration kShortestRound = 500ms;
// In a large cluster the rounds are longer, so that the traffic stays small.
constexpr Duration kRoundPerSite = 50ms;

}  // namespace

FailureDetector::FailureDetector(Runtime& runtime, const Cluster& cluster, SiteId self, Check ping)
    : runtime_(runtime),
      cluster_(cluster),
      self_(self),
      ping_(std::move(ping)),
      probe_(ping_),
      probe_places_(runtime, kProbesAtOnce),
      rounds_(runtime, {.name = "probing other sites"}, [this] { return probe_round(); }) {}

void FailureDetector::set_probe(Check check, Duration grace) {
  probe_ = std::move(check);
  grace_ = grace;
}

const FailureDetector::Peer& FailureDetector::peer(SiteId site) const {
  static const Peer unknown;
  const auto known = peers_.find(site);
  return known == peers_.end() ? unknown : known->second;
}

FailureDetector::Estimate FailureDetector::estimate(SiteId site) const {
  if (const std::optional<Estimate>& known = peer(site).estimate) {
    return *known;
  }
  const Duration expected = 2 * cluster_.latency(self_, site);
  return {expected, expected / 8};
}

bool FailureDetector::is_measured(SiteId site) const {
  return peer(site).estimate.has_value();
}

Duration FailureDetector::timeout(SiteId site) const {
  const auto [mean, deviation] = estimate(site);
  return mean + std::max(4 * deviation, kLeastMargin);
}

void FailureDetector::measured(SiteId site, Duration round_trip) {
  const auto [mean, deviation] = estimate(site);
  peers_[site].estimate = {(7 * mean + round_trip) / 8,
                           (3 * deviation + std::chrono::abs(round_trip - mean)) / 4};
  heard_from(site);
}

void FailureDetector::heard_from(SiteId site) {
  Peer& state = peers_[site];
  state.next_ping.reset();
  state.unreachable_since.reset();
  if (std::exchange(state.is_reachable, true) == false) {
    spdlog::info("{} answers again", cluster_.name(site));
  }
}

void FailureDetector::failed(SiteId site, Duration took, std::string_view why) {
  if (!cluster_.contains(site)) {
    return;
  }
  const Instant now = runtime_.now();
  Peer& state = peers_[site];
  if (took > 2 * timeout(site) && !state.next_ping) {
    state.next_ping = now + kSilentPingSpacing;
  }
  state.unreachable_since = state.unreachable_since.value_or(now);
  const bool may_be_starting = !state.is_reachable.has_value() && !is_silent(site) &&
                               now < *state.unreachable_since + kStartingTime;
  if (!may_be_starting && std::exchange(state.is_reachable, false) != false) {
    spdlog::warn("{} does not answer: {}", cluster_.name(site), why);
  }
}

// Whether the site is down is left to the next probe, so that its grace period does not restart.
void FailureDetector::forget(SiteId site) {
  Peer& state = peers_[site];
  state = {
      .down_since = state.down_since, .last_probed = state.last_probed, .is_gone = state.is_gone};
}

std::optional<bool> FailureDetector::is_reachable(SiteId site) const {
  return peer(site).is_reachable;
}

bool FailureDetector::is_silent(SiteId site) const {
  return peer(site).next_ping.has_value();
}

std::vector<SiteId> FailureDetector::silent_sites() const {
  std::vector<SiteId> sites;
  for (const auto& [site, state] : peers_) {
    if (state.next_ping) {
      sites.push_back(site);
    }
  }
  return sites;
}

bool FailureDetector::should_avoid(SiteId site) {
  if (!is_silent(site)) {
    return false;
  }
  if (Instant& next_ping = *peers_[site].next_ping; runtime_.now() >= next_ping) {
    next_ping = runtime_.now() + kSilentPingSpacing;
    runtime_.spawn(ignore_result(ping_(site)));
  }
  return true;
}

bool FailureDetector::is_gone(SiteId site) const {
  return peer(site).is_gone;
}

void FailureDetector::watch(const std::string& key, std::vector<SiteId> sites) {
  if (sites.empty()) {
    watched_.erase(key);
  } else {
    watched_[key] = std::move(sites);
    keep_probing();
  }
}

void FailureDetector::keep_probing() {
  if (rounds_.is_idle()) {
    rounds_.wake();
  }
}

Task<Status> FailureDetector::probe_round() {
  std::set<SiteId> sites;
  for (const auto& [key, members] : watched_) {
    sites.insert(members.begin(), members.end());
  }
  for (const auto& [site, state] : peers_) {
    if (state.down_since) {
      sites.insert(site);
    }
  }
  std::erase_if(sites, [&](SiteId site) { return !cluster_.contains(site); });
  for (const SiteId site : sites) {
    start_probe(site);
  }
  if (!sites.empty()) {
    rounds_.wake_after(std::max(
        {grace_ / kRoundsInGrace, kShortestRound, kRoundPerSite * static_cast<int>(sites.size())}));
  }
  co_return ok();
}

Task<> FailureDetector::probe(std::vector<SiteId> sites, Instant deadline) {
  std::vector<Future<bool>> answers;
  answers.reserve(sites.size());
  for (const SiteId site : sites) {
    answers.push_back(start_probe(site));
  }
  for (const Future<bool>& answer : answers) {
    co_await answer.wait(deadline);
  }
}

Future<bool> FailureDetector::start_probe(SiteId site) {
  if (!probes_.contains(site)) {
    probes_.try_emplace(site, runtime_, run_probe(site));
  }
  return probes_.at(site);
}

Task<bool> FailureDetector::run_probe(SiteId site) {
  const Semaphore::Permit place = co_await probe_places_.acquire();
  const Status answered = co_await probe_(site);
  probes_.erase(site);

  Peer& state = peers_[site];
  state.last_probed = runtime_.now();
  if (answered && state.down_since) {
    state.down_since.reset();
    state.is_gone = false;
    announce_change();
  } else if (!answered && !state.down_since) {
    state.down_since = runtime_.now();
    runtime_.spawn(await_grace_period(site));
    keep_probing();
    announce_change();
  }
  if (const auto waiters = probed_.find(site); waiters != probed_.end()) {
    waiters->second.notify_all();
  }
  co_return answered.has_value();
}

// The time is measured up to the last probe, not up to now, because the site may have come back
// since that probe.
Task<bool> FailureDetector::wait_until_down_for(SiteId site, Duration duration) {
  Condition& probed = probed_.try_emplace(site, runtime_).first->second;
  while (is_down(site) && peer(site).last_probed - *down_since(site) < duration) {
    co_await probed.wait();
  }
  co_return is_down(site);
}

Task<> FailureDetector::await_grace_period(SiteId site) {
  const bool has_run_out = co_await wait_until_down_for(site, grace_);
  if (has_run_out && !std::exchange(peers_[site].is_gone, true)) {
    spdlog::warn("{} has been silent for the grace period: its copies and shards are replaced",
                 cluster_.name(site));
    announce_change();
  }
}

void FailureDetector::announce_change() {
  ++changes_;
  for (const std::function<void()>& listener : listeners_) {
    listener();
  }
}

}  // namespace fog
