#include "fog/net/peer_health.hpp"

#include <algorithm>
#include <utility>

#include <spdlog/spdlog.h>

namespace fog {
namespace {

// A busy machine holds a process up for this long, however steady the link is.
constexpr Duration kLeastMargin = 100ms;
constexpr Duration kProbeInterval = 1s;
// Sites that start together refuse each other at first, which is not worth a warning.
constexpr Duration kStartingTime = 3s;

}  // namespace

PeerHealth::Estimate PeerHealth::estimate(SiteId site) const {
  if (const auto known = estimates_.find(site); known != estimates_.end()) {
    return known->second;
  }
  const Duration expected = 2 * cluster_.latency(self_, site);
  return {expected, expected / 8};
}

Duration PeerHealth::timeout(SiteId site) const {
  const auto [mean, deviation] = estimate(site);
  return mean + std::max(4 * deviation, kLeastMargin);
}

void PeerHealth::measured(SiteId site, Duration round_trip) {
  const auto [mean, deviation] = estimate(site);
  estimates_[site] = {(7 * mean + round_trip) / 8,
                      (3 * deviation + std::chrono::abs(round_trip - mean)) / 4};
  heard_from(site);
}

void PeerHealth::heard_from(SiteId site) {
  next_probe_.erase(site);
  if (std::exchange(reaches_[site].is_down, false) == true) {
    spdlog::info("{} answers again", cluster_.name(site));
  }
}

void PeerHealth::failed(SiteId site, Duration took, Instant now, std::string_view why) {
  if (!cluster_.contains(site)) {
    return;
  }
  if (took > 2 * timeout(site)) {
    next_probe_.emplace(site, now + kProbeInterval);
  }
  Reach& reach = reaches_[site];
  reach.first_failure = reach.first_failure.value_or(now);
  const bool may_be_starting =
      !reach.is_down.has_value() && !is_silent(site) && now < *reach.first_failure + kStartingTime;
  if (!may_be_starting && std::exchange(reach.is_down, true) != true) {
    spdlog::warn("{} does not answer: {}", cluster_.name(site), why);
  }
}

void PeerHealth::forget(SiteId site) {
  estimates_.erase(site);
  next_probe_.erase(site);
  reaches_.erase(site);
}

std::optional<bool> PeerHealth::is_down(SiteId site) const {
  const auto reach = reaches_.find(site);
  return reach == reaches_.end() ? std::nullopt : reach->second.is_down;
}

std::vector<SiteId> PeerHealth::silent_sites() const {
  std::vector<SiteId> sites;
  sites.reserve(next_probe_.size());
  for (const auto& [site, next_probe] : next_probe_) {
    sites.push_back(site);
  }
  return sites;
}

bool PeerHealth::probe_due(SiteId site, Instant now) {
  const auto silent = next_probe_.find(site);
  if (silent == next_probe_.end() || now < silent->second) {
    return false;
  }
  silent->second = now + kProbeInterval;
  return true;
}

}  // namespace fog
