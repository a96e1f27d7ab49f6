#include "fog/site/membership/membership.hpp"

#include <algorithm>
#include <utility>
#include <vector>

#include <spdlog/spdlog.h>

#include "fog/base/fan_out.hpp"

namespace fog {
namespace {

// A site that is cut off does not keep calling all the others.
constexpr std::size_t kMostDetours = 64;
constexpr int kMostMeasured = 256;
constexpr std::size_t kMeasuredAtOnce = 16;
constexpr int kSamples = 5;
constexpr Duration kRoomCheckSpacing = 5s;

// Queues and busy machines only ever add to a round trip.
Task<std::int64_t> least_round_trip(Rpc& rpc, std::optional<SiteId> site) {
  std::int64_t least = -1;
  for (int sample = 0; site && sample < kSamples; ++sample) {
    const Result<Duration> took = co_await rpc.ping(*site);
    if (!took) {
      break;
    }
    least = sample == 0 ? took->count() : std::min<std::int64_t>(least, took->count());
  }
  co_return least;
}

}  // namespace

Membership::Membership(const SiteContext& site, Cluster& cluster, ClusterStore& store)
    : site_(site),
      cluster_(cluster),
      store_(store),
      version_(version_of(cluster)),
      adopting_(site.runtime, 1) {
  site.rpc.serve(this, &Membership::on_offer, Rpc::Audience::newcomers);
  site.rpc.serve(this, &Membership::on_fetch, Rpc::Audience::administrator);
  site.rpc.serve(this, &Membership::on_measure, Rpc::Audience::administrator);
  site.rpc.on_connect([this](SiteId peer) { tell(peer, false); });
  tell_neighbours_of(site.self);
}

void Membership::tell_neighbours_of(SiteId site) {
  std::vector<SiteId> neighbours = cluster_.children(site);
  neighbours.push_back(cluster_.parent(site).value_or(site_.self));
  for (const SiteId peer : neighbours) {
    if (site == site_.self || (!pushers_.contains(peer) && pushers_.size() < kMostDetours)) {
      tell(peer, true);
    }
  }
}

void Membership::tell(SiteId peer, bool insist) {
  if (peer == site_.self || cluster_.generation() == 1) {
    return;
  }
  const auto [entry, is_new] = pushers_.try_emplace(peer, site_.runtime);
  Pusher& pusher = entry->second;
  pusher.insists = pusher.insists || insist;
  pusher.again = true;
  pusher.woken.notify_one();
  if (is_new) {
    site_.runtime.spawn(deliver(peer));
  }
}

Task<> Membership::deliver(SiteId peer) {
  Pusher& pusher = pushers_.at(peer);
  std::uint64_t gone_round_in = 0;
  for (Backoff backoff(200ms, 30s); pusher.again && cluster_.contains(peer);) {
    pusher.again = false;
    VersionedConfig latest = co_await config();
    const Status taken = co_await offer_description(site_.rpc, peer, std::move(latest));
    if (taken) {
      continue;
    }
    if (taken.error().code() != Code::unavailable) {
      spdlog::warn("{} refuses the cluster's description: {}", cluster_.name(peer),
                   taken.error().message());
    }
    if (pusher.insists &&
        std::exchange(gone_round_in, cluster_.generation()) != cluster_.generation()) {
      tell_neighbours_of(peer);
    }
    // Its own dialling may have asked for another try, which must not come at once.
    pusher.again = pusher.insists;
    co_await pusher.woken.wait(site_.runtime.now() + backoff.next());
  }
  pushers_.erase(peer);
}

Task<VersionedConfig> Membership::config() {
  const Semaphore::Permit turn = co_await adopting_.acquire();
  if (!config_) {
    const auto format = [this] { return store_.format(cluster_.description()); };
    std::string text = co_await site_.runtime.offload(format);
    config_ = VersionedConfig{version_of(cluster_), Bytes(std::move(text))};
  }
  co_return *config_;
}

Task<Status> Membership::adopt(std::string text) {
  const Semaphore::Permit turn = co_await adopting_.acquire();
  const auto verify = [&] { return store_.verify(text); };
  FOG_CO_ASSIGN(const Cluster next, co_await site_.runtime.offload(verify));
  if (!is_newer(version_of(next), version_)) {
    co_return ok();
  }
  cluster_.set_outdated();
  const auto store = [&] { return store_.store(next.description()); };
  const Status stored = co_await site_.runtime.offload(store);
  if (!stored && stored.error().code() != Code::no_space) {
    // Otherwise a site with a failed disk could never be told to hand its data over.
    spdlog::warn("the cluster's description holds only until a restart: {}",
                 stored.error().message());
  } else if (!stored) {
    if (!std::exchange(unstored_, std::move(text))) {
      site_.runtime.spawn(adopt_once_there_is_room());
    }
    co_return stored;
  }
  version_ = version_of(next);
  if (!is_in(next)) {
    spdlog::warn("this site was removed from the cluster");
    if (on_removal_) {
      on_removal_();
    }
    co_return ok();
  }
  spdlog::info("the cluster is at generation {}, with {} sites", next.generation(),
               next.sites().size());
  config_ = VersionedConfig{version_, Bytes(std::move(text))};
  const std::optional<SiteId> former_parent = cluster_.parent(site_.self);
  cluster_.become(next);
  tell_neighbours_of(site_.self);
  // Until it hears, it takes this site's silence to mean that nothing is new.
  tell(former_parent.value_or(site_.self), true);
  co_return ok();
}

Task<> Membership::adopt_once_there_is_room() {
  for (Status adopted = unavailable("not yet tried"); !adopted;) {
    co_await site_.runtime.sleep(kRoomCheckSpacing);
    adopted = co_await adopt(*unstored_);
  }
  unstored_.reset();
}

// Its name may have gone to another site since.
bool Membership::is_in(const Cluster& next) const {
  const std::optional<SiteId> self = next.find(cluster_.name(site_.self));
  return self && next.entry(*self).key == cluster_.entry(site_.self).key;
}

Task<Reply<pb::OfferCluster>> Membership::on_offer(SiteId caller,
                                                   Message<pb::OfferCluster> request) {
  const pb::OfferCluster& offer = request.body;
  if (offer.size() > kMaxDescriptionSize) {
    co_return bad_input("a description may have {}", format_size(kMaxDescriptionSize));
  }
  if (is_newer(offer.version(), version_) && !request.payload.empty()) {
    std::string& text = arriving_[caller];
    if (offer.offset() > text.size()) {
      co_return unavailable("it has lost the start of the description");
    }
    text.resize(offer.offset());
    text += request.payload.view();
    if (text.size() >= offer.size()) {
      std::string whole = std::move(text);
      arriving_.erase(caller);
      FOG_CO_TRY(co_await adopt(std::move(whole)));
      arriving_.clear();  // The others were most likely sending the same.
    }
  }
  Message<pb::OfferCluster::Reply> reply;
  *reply.body.mutable_version() = version_;
  co_return reply;
}

Task<Reply<pb::FetchCluster>> Membership::on_fetch(SiteId /*caller*/,
                                                   Message<pb::FetchCluster> request) {
  const VersionedConfig latest = co_await config();
  Message<pb::FetchCluster::Reply> reply;
  *reply.body.mutable_version() = latest.version;
  reply.body.set_size(latest.text.size());
  reply.payload =
      latest.text.slice(std::min(request.body.offset(), latest.text.size()), Packet::kMaxPayload);
  co_return reply;
}

Task<Reply<pb::MeasureRoundTrips>> Membership::on_measure(SiteId /*caller*/,
                                                          Message<pb::MeasureRoundTrips> request) {
  if (request.body.sites_size() > kMostMeasured) {
    co_return bad_input("it measures at most {} sites at a time", kMostMeasured);
  }
  std::vector<Task<std::int64_t>> trips;
  for (const std::string& name : request.body.sites()) {
    trips.push_back(least_round_trip(site_.rpc, cluster_.find(name)));
  }
  const auto least = co_await fan_out(site_.runtime, std::move(trips), kMeasuredAtOnce);
  Message<pb::MeasureRoundTrips::Reply> reply;
  reply.body.mutable_least_ns()->Add(least.begin(), least.end());
  co_return reply;
}

}  // namespace fog
