#include "fog/site/membership/administrator.hpp"

#include <algorithm>
#include <utility>

#include "fog/base/fan_out.hpp"
#include "fog/net/clock_vote.hpp"
#include "fog/proto/monitor.pb.h"

namespace fog {

Administrator::Administrator(Runtime& runtime, Network& network, Cluster& cluster,
                             ClusterStore& store, Signer sign)
    : runtime_(runtime),
      cluster_(cluster),
      signed_(cluster),
      store_(store),
      sign_(std::move(sign)),
      rpc_(runtime, network, cluster, kAdministrator, 1s) {}

std::vector<SiteId> Administrator::answering_sites() {
  std::vector<SiteId> sites = cluster_.sites();
  std::erase_if(sites, [&](SiteId site) { return rpc_.detector().is_silent(site); });
  return sites;
}

Task<Result<Administrator::Generations>> Administrator::catch_up() {
  // Another round follows each newer description, which may name more sites.
  for (;;) {
    const std::vector<SiteId> sites = cluster_.sites();
    const pb::OfferCluster question;
    const auto replies = co_await fan_out(runtime_, sites, kSitesAtOnce,
                                          [&](SiteId site) { return rpc_.call(site, question); });

    Generations generations;
    pb::ConfigVersion newest = version_of(signed_);
    std::optional<SiteId> ahead;
    for (std::size_t index = 0; index < sites.size(); ++index) {
      if (!replies[index]) {
        generations.emplace(sites[index], replies[index].error());
        continue;
      }
      const pb::ConfigVersion& version = replies[index]->body.version();
      generations.emplace(sites[index], version.generation());
      if (is_newer(version, newest)) {
        newest = version;
        ahead = sites[index];
      }
    }
    if (!ahead) {
      co_return generations;
    }
    FOG_CO_ASSIGN(const std::string text, co_await fetch_description(rpc_, *ahead));
    const Result<Cluster> theirs = store_.verify(text);
    if (!theirs) {
      co_return theirs.error().within("the cluster.toml of " + cluster_.name(*ahead));
    }
    if (!is_newer(version_of(*theirs), version_of(signed_))) {
      co_return generations;
    }
    FOG_CO_TRY(store_.store(theirs->description()));
    signed_ = *theirs;
    cluster_.become(signed_);
  }
}

Task<WallTime> Administrator::agreed_time() {
  std::vector<SiteId> sites = answering_sites();
  sites.resize(std::min(sites.size(), kSitesAtOnce));
  const pb::DescribeSite question;
  const auto replies = co_await fan_out(runtime_, sites, kSitesAtOnce,
                                        [&](SiteId site) { return rpc_.call(site, question); });
  const WallTime own = runtime_.wall_time();
  WallTime latest = own;
  std::vector<WallTime> others;
  for (const Reply<pb::DescribeSite>& reply : replies) {
    if (reply) {
      latest = std::max(latest, others.emplace_back(Duration(reply->body.wall_time_ns())));
    }
  }
  const ClockVerdict verdict = vote_on_time(own, others, std::nullopt);
  co_return verdict.standing == ClockVerdict::Standing::confirmed ? verdict.time : latest;
}

// The result is parsed from the signed text, so a description that the sites would refuse fails
// here, before it is stored.
Result<Cluster> Administrator::sign(Description next) const {
  FOG_ASSIGN(next.signature, sign_(next));
  const std::string text = store_.format(next);
  if (text.size() > kMaxDescriptionSize) {
    return bad_input("the cluster's description may have {}", format_size(kMaxDescriptionSize));
  }
  return store_.verify(text);
}

Task<Result<Administrator::Generations>> Administrator::enact(Cluster next) {
  FOG_CO_TRY(store_.store(next.description()));
  signed_ = next;
  Result<Generations> generations = co_await spread();
  cluster_.become(next);
  co_return generations;
}

Task<Result<Administrator::Generations>> Administrator::change(Result<Description> next) {
  FOG_CO_TRY(next);
  FOG_CO_ASSIGN(const Cluster signed_next, sign(*std::move(next)));
  co_return co_await enact(signed_next);
}

Task<Result<Administrator::Generations>> Administrator::spread() {
  const VersionedConfig config{version_of(signed_), Bytes(store_.format(signed_.description()))};
  const std::vector<SiteId> sites = cluster_.sites();
  const auto outcomes = co_await fan_out(runtime_, sites, kSitesAtOnce,
                                         [&](SiteId site) { return offer(site, config); });
  Generations generations;
  for (std::size_t index = 0; index < sites.size(); ++index) {
    // A site that has just been removed passes nothing on.
    if (signed_.find(cluster_.name(sites[index]))) {
      generations.emplace(sites[index], outcomes[index]);
    }
  }
  if (std::ranges::any_of(generations,
                          [](const auto& entry) { return entry.second.has_value(); })) {
    co_return generations;
  }
  const auto& [site, failure] = *generations.begin();
  co_return unavailable(
      "generation {} is decided, but no site could be told ({}: {}): once one is up, run 'fog site "
      "sync'",
      signed_.generation(), cluster_.name(site), failure.error().message());
}

Task<Result<std::uint64_t>> Administrator::offer(SiteId site, VersionedConfig config) {
  if (rpc_.detector().is_silent(site)) {
    co_return unavailable("no answer");
  }
  FOG_CO_TRY(co_await offer_description(rpc_, site, config));
  co_return config.version.generation();
}

}  // namespace fog
