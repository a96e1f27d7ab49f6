#include "fog/site/monitor/site_reports.hpp"

#include <algorithm>
#include <utility>
#include <vector>

namespace fog::monitor {
namespace {

constexpr std::size_t kAskedAtOnce = 16;
constexpr Duration kShortestTurn = 1500ms;
// In a large cluster the turns are longer, so that the traffic stays small.
constexpr Duration kTurnPerSite = 50ms;
constexpr Duration kReportsTimeout = 500ms;
constexpr Duration kReportLife = 2min;

}  // namespace

SiteReports::SiteReports(const SiteContext& site)
    : site_(site),

      places_(site.runtime, kAskedAtOnce),
      all_answered_(site.runtime),
      parent_ping_(site.runtime, {.name = "timing the parent"}, [this] { return ping_parent(); }) {}

Task<> SiteReports::refresh() {
  std::vector<SiteId> sites = site_.cluster.others_by_distance(site_.self);
  sites.resize(std::min(sites.size(), kMostSites));
  const Duration turn = std::max(kShortestTurn, kTurnPerSite * static_cast<int>(sites.size()));
  const std::vector<SiteId> path = site_.cluster.path_to_root(site_.self);
  sites.insert(sites.begin(), path.begin() + 1, path.end());

  const Instant now = site_.runtime.now();
  for (const SiteId site : sites) {
    Entry& entry = entries_[site];
    if (!entry.is_asked && (!entry.report || now >= entry.fetched_at + turn)) {
      entry.is_asked = true;
      ++open_questions_;
      site_.runtime.spawn(ask(site));
    }
  }
  time_parent();
  if (open_questions_ > 0) {
    co_await all_answered_.wait(now + kReportsTimeout);
  }
}

Task<> SiteReports::ask(SiteId site) {
  const Semaphore::Permit place = co_await places_.acquire();
  Report report;
  report.round_trip = co_await site_.rpc.ping(site);
  if (report.round_trip) {
    const pb::DescribeSite question;
    Reply<pb::DescribeSite> reply = co_await site_.rpc.call(site, question);
    if (reply) {
      report.description = std::move(reply->body);
    }
  }
  // The page's health counters follow the FailureDetector, which should not lag behind the page.
  if (report.round_trip.has_value() == site_.detector.is_down(site)) {
    site_.detector.suspect(site);
  }
  entries_[site] = {std::move(report), site_.runtime.now()};
  if (--open_questions_ == 0) {
    all_answered_.notify_all();
  }
}

const SiteReports::Report* SiteReports::find(SiteId site) const {
  const auto entry = entries_.find(site);
  const bool is_fresh = entry != entries_.end() && entry->second.report &&
                        site_.runtime.now() < entry->second.fetched_at + kReportLife;
  return is_fresh ? &*entry->second.report : nullptr;
}

std::optional<Duration> SiteReports::time_parent() {
  const std::optional<SiteId> parent = site_.cluster.parent(site_.self);
  if (parent && parent_ping_.is_idle() && site_.runtime.now() >= next_parent_ping_) {
    parent_ping_.wake();
  }
  return parent ? to_parent_ : std::nullopt;
}

Task<Status> SiteReports::ping_parent() {
  const SiteId parent = site_.cluster.parent(site_.self).value_or(site_.self);
  const Result<Duration> took = co_await site_.rpc.ping(parent);
  to_parent_ = took ? std::optional(*took) : std::nullopt;
  next_parent_ping_ = site_.runtime.now() + kShortestTurn;
  co_return ok();
}

}  // namespace fog::monitor
