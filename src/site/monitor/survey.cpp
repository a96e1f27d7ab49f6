#include "fog/site/monitor/survey.hpp"

#include <algorithm>
#include <utility>
#include <vector>

namespace fog::monitor {
namespace {

constexpr std::size_t kAskedAtOnce = 16;
constexpr Duration kShortestTurn = 1500ms;
// In a large cluster the turns are longer, so that the traffic stays small.
constexpr Duration kTurnPerSite = 50ms;
constexpr Duration kSurveyTimeout = 500ms;
constexpr Duration kSightingLife = 2min;

}  // namespace

Survey::Survey(const SiteContext& site, std::function<void()> on_change)
    : site_(site),
      on_change_(std::move(on_change)),
      places_(site.runtime, kAskedAtOnce),
      all_answered_(site.runtime) {}

Task<> Survey::refresh() {
  std::vector<SiteId> sites = site_.cluster.others_by_distance(site_.self);
  sites.resize(std::min(sites.size(), kMostSites));
  const Duration turn = std::max(kShortestTurn, kTurnPerSite * static_cast<int>(sites.size()));
  const std::vector<SiteId> path = site_.cluster.path_to_root(site_.self);
  sites.insert(sites.begin(), path.begin() + 1, path.end());

  const Instant now = site_.runtime.now();
  for (const SiteId site : sites) {
    Entry& entry = entries_[site];
    if (!entry.is_asked && (!entry.sighting || now >= entry.seen_at + turn)) {
      entry.is_asked = true;
      ++open_questions_;
      site_.runtime.spawn(ask(site));
    }
  }
  time_parent();
  if (open_questions_ > 0) {
    co_await all_answered_.wait(now + kSurveyTimeout);
  }
}

Task<> Survey::ask(SiteId site) {
  const Semaphore::Permit place = co_await places_.acquire();
  Sighting sighting;
  sighting.round_trip = co_await site_.rpc.ping(site);
  if (sighting.round_trip) {
    const pb::DescribeSite question;
    Reply<pb::DescribeSite> reply = co_await site_.rpc.call(site, question);
    if (reply) {
      sighting.report = std::move(reply->body);
    }
  }
  Entry& entry = entries_[site];
  const bool was_up = !entry.sighting || entry.sighting->round_trip;
  const bool is_up = sighting.round_trip.has_value();
  entry = {std::move(sighting), site_.runtime.now()};
  if (was_up != is_up) {
    on_change_();
  }
  if (--open_questions_ == 0) {
    all_answered_.notify_all();
  }
}

const Survey::Sighting* Survey::find(SiteId site) const {
  const auto entry = entries_.find(site);
  const bool is_fresh = entry != entries_.end() && entry->second.sighting &&
                        site_.runtime.now() < entry->second.seen_at + kSightingLife;
  return is_fresh ? &*entry->second.sighting : nullptr;
}

std::optional<Duration> Survey::time_parent() {
  const std::optional<SiteId> parent = site_.cluster.parent(site_.self);
  if (parent && site_.runtime.now() >= next_parent_ping_) {
    next_parent_ping_ = Instant::max();
    site_.runtime.spawn(ping_parent(*parent));
  }
  return parent ? to_parent_ : std::nullopt;
}

Task<> Survey::ping_parent(SiteId parent) {
  const Result<Duration> took = co_await site_.rpc.ping(parent);
  to_parent_ = took ? std::optional(*took) : std::nullopt;
  next_parent_ping_ = site_.runtime.now() + kShortestTurn;
}

}  // namespace fog::monitor
