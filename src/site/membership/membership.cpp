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
      adopting_(site.runtime, 1),
      storing_(site.runtime,
               {.name = "storing the cluster's description",
                .delay = kRoomCheckSpacing,
                .first_retry = kRoomCheckSpacing,
                .longest_retry = kRoomCheckSpacing},
               [this] { return adopt_unstored(); }) {
  site.rpc.serve(this, &Membership::on_offer, Rpc::Audience::newcomers);
  site.rpc.serve(this, &Membership::on_fetch, Rpc::Audience::administrator);
  site.rpc.serve(this, &Membership::on_measure, Rpc::Audience::administrator);
  site.rpc.on_connect([this](SiteId peer) { tell(peer, false); });
  tell_neighbours_of(site.self);
}

Membership::Pusher::Pusher(Membership& owner, SiteId peer)
    : job(owner.site_.runtime,
          {.name = "sending the cluster's description to " + owner.cluster_.name(peer),
           .first_retry = 200ms,
           .longest_retry = 30s,
           .is_quiet = true},
          [&owner, peer] { return owner.deliver(peer); }) {}

void Membership::tell_neighbours_of(SiteId site) {
  drop_idle_pushers();
  std::vector<SiteId> neighbours = cluster_.children(site);
  neighbours.push_back(cluster_.parent(site).value_or(site_.self));
  for (const SiteId peer : neighbours) {
    if (site == site_.self || (!pushers_.contains(peer) && pushers_.size() < kMostDetours)) {
      tell(peer, true);
    }
  }
}

void Membership::drop_idle_pushers() {
  std::erase_if(pushers_, [](const auto& entry) { return entry.second.job.is_idle(); });
}

void Membership::tell(SiteId peer, bool insist) {
  if (peer == site_.self || cluster_.generation() == 1) {
    return;
  }
  drop_idle_pushers();
  Pusher& pusher = pushers_.try_emplace(peer, *this, peer).first->second;
  pusher.insists = pusher.insists || insist;
  pusher.job.wake_now();
}

Task<Status> Membership::deliver(SiteId peer) {
  if (!cluster_.contains(peer)) {
    co_return ok();
  }
  VersionedConfig latest = co_await config();
  const Status taken = co_await offer_description(site_.rpc, peer, std::move(latest));
  if (taken) {
    co_return ok();
  }
  if (taken.error().code() != Code::unavailable) {
    spdlog::warn("{} refuses the cluster's description: {}", cluster_.name(peer),
                 taken.error().message());
  }
  Pusher& pusher = pushers_.at(peer);
  if (!pusher.insists) {
    // The connection that this attempt opened may have woken the job, which would then dial again
    // without end.
    pusher.job.cancel_wake();
    co_return ok();
  }
  if (std::exchange(pusher.gone_round_in, cluster_.generation()) != cluster_.generation()) {
    tell_neighbours_of(peer);
  }
  co_return taken;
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
    spdlog::warn("cannot store the cluster's description, so it applies only until a restart: {}",
                 stored.error().message());
  } else if (!stored) {
    unstored_ = std::move(text);
    storing_.wake();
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
  // Until the former parent has the description, it takes this site's silence to mean that nothing
  // is new.
  tell(former_parent.value_or(site_.self), true);
  co_return ok();
}

Task<Status> Membership::adopt_unstored() {
  if (!unstored_) {
    co_return ok();
  }
  const std::string text = *unstored_;
  FOG_CO_TRY(co_await adopt(text));
  if (unstored_ == text) {
    unstored_.reset();
  }
  co_return ok();
}

// The keys are compared too, because this site's name may have been given to another site.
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
      arriving_.clear();  // Other senders most likely had the same description.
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
  const std::vector<std::string> names(request.body.sites().begin(), request.body.sites().end());
  const auto least = co_await fan_out(
      site_.runtime, names, kMeasuredAtOnce,
      [&](const std::string& name) { return least_round_trip(site_.rpc, cluster_.find(name)); });
  Message<pb::MeasureRoundTrips::Reply> reply;
  reply.body.mutable_least_ns()->Add(least.begin(), least.end());
  co_return reply;
}

}  // namespace fog
