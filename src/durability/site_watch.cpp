#include "fog/durability/site_watch.hpp"

#include <algorithm>
#include <utility>

#include <spdlog/spdlog.h>

namespace fog::durability {
namespace {

constexpr std::size_t kProbesAtOnce = 16;
constexpr int kRoundsInGrace = 20;
constexpr Duration kShortestRound = 500ms;
// In a large cluster the rounds are longer, so that the traffic stays small.
constexpr Duration kRoundPerSite = 50ms;

}  // namespace

SiteWatch::SiteWatch(const SiteContext& site, Catalog& catalog, Duration grace,
                     std::function<Task<Status>()> check_disk, std::function<void()> on_change)
    : site_(site),
      catalog_(catalog),
      grace_(grace),
      check_disk_(std::move(check_disk)),
      on_change_(std::move(on_change)),
      places_(site.runtime, kProbesAtOnce) {
  site.rpc.serve(this, &SiteWatch::on_probe);
}

Presence SiteWatch::presence(SiteId site) const {
  const auto silence = silent_.find(site);
  return silence == silent_.end() ? Presence::up : silence->second.presence;
}

void SiteWatch::follow(const std::string& bucket, std::vector<SiteId> sites) {
  if (sites.empty()) {
    followed_.erase(bucket);
    return;
  }
  followed_[bucket] = std::move(sites);
  if (!std::exchange(running_, true)) {
    site_.runtime.spawn(run());
  }
}

std::vector<SiteId> SiteWatch::wanted() const {
  std::set<SiteId> sites;
  for (const auto& [bucket, members] : followed_) {
    sites.insert(members.begin(), members.end());
  }
  for (const auto& [site, silence] : silent_) {
    sites.insert(site);
  }
  std::erase_if(sites, [&](SiteId site) { return !site_.cluster.contains(site); });
  return {sites.begin(), sites.end()};
}

Task<> SiteWatch::run() {
  for (std::vector<SiteId> sites = wanted(); !sites.empty(); sites = wanted()) {
    const Duration round = std::max(
        {grace_ / kRoundsInGrace, kShortestRound, kRoundPerSite * static_cast<int>(sites.size())});
    for (const SiteId site : sites) {
      probe(site);
    }
    co_await site_.runtime.sleep(round);
  }
  running_ = false;
}

Task<> SiteWatch::look_at(std::vector<SiteId> sites, Instant deadline) {
  std::vector<Future<bool>> answers;
  answers.reserve(sites.size());
  for (const SiteId site : sites) {
    answers.push_back(probe(site));
  }
  for (const Future<bool>& answer : answers) {
    co_await answer.wait(deadline);
  }
}

void SiteWatch::suspect(SiteId site) {
  probe(site);
}

Future<bool> SiteWatch::probe(SiteId site) {
  if (!probes_.contains(site)) {
    probes_.try_emplace(site, site_.runtime, ask(site));
  }
  return probes_.at(site);
}

Task<bool> SiteWatch::ask(SiteId site) {
  const Semaphore::Permit place = co_await places_.acquire();
  const pb::ProbeSite request;
  const Reply<pb::ProbeSite> reply = co_await site_.rpc.call(site, request);
  probes_.erase(site);
  if (reply) {
    add_load(site, 0);
    loads_[site] = reply->body.held_bytes();
  }
  note(site, reply.has_value());
  co_return reply.has_value();
}

void SiteWatch::note(SiteId site, bool answered) {
  const Presence before = presence(site);
  if (answered) {
    silent_.erase(site);
  } else {
    const Instant now = site_.runtime.now();
    Silence& silence = silent_.try_emplace(site, Silence{now}).first->second;
    silence.presence = now - silence.since >= grace_ ? Presence::gone : Presence::silent;
    if (!std::exchange(running_, true)) {
      site_.runtime.spawn(run());
    }
  }
  if (presence(site) != before) {
    if (presence(site) == Presence::gone) {
      spdlog::warn("{} has been silent for the grace period: its copies and shards are replaced",
                   site_.cluster.name(site));
    }
    ++changes_;
    on_change_();
  }
}

void SiteWatch::add_load(SiteId site, std::uint64_t bytes) {
  loads_.resize(std::max<std::size_t>(loads_.size(), site + 1));
  loads_[site] += bytes;
}

Task<Reply<pb::ProbeSite>> SiteWatch::on_probe(SiteId caller, Message<pb::ProbeSite> /*request*/) {
  FOG_CO_TRY(co_await check_disk_());
  // Its question shows only that the way here is open.
  if (presence(caller) != Presence::up) {
    suspect(caller);
  }
  Message<pb::ProbeSite::Reply> reply;
  reply.body.set_held_bytes(catalog_.held_bytes());
  co_return reply;
}

}  // namespace fog::durability
