#include "fog/site/status_requests.hpp"

#include <unistd.h>

#include <vector>

#include "fog/base/version.hpp"
#include "fog/durability/durability.hpp"
#include "fog/site/ports.hpp"

namespace fog {
namespace {

constexpr std::size_t kPingsAtOnce = 16;

}  // namespace

StatusRequests::StatusRequests(Site& site, LocalServer& server) : site_(site) {
  server.serve(this, &StatusRequests::status);
  server.serve(this, &StatusRequests::ping);
}

Task<Result<Packet>> StatusRequests::status(pb::GetStatus /*request*/, Conversation& /*client*/) {
  co_await site_.durability().refresh();
  const SiteContext& site = site_.context();
  const Address& address = site.cluster.address(site.self);
  pb::GetStatus::Reply reply;
  reply.set_site(site.cluster.name(site.self));
  reply.set_pid(::getpid());
  reply.set_rpc(format_endpoint(address.host, address.rpc_port));
  reply.set_dns(format_endpoint(address.host, address.dns_port));
  reply.set_s3(s3_url(site_.settings(), address));
  reply.set_monitor(monitor_url(site_.settings(), address));
  reply.set_version(std::string(program_version()));
  if (const std::optional<SiteId> parent = site.cluster.parent(site.self)) {
    reply.set_parent(site.cluster.name(*parent));
  }
  reply.set_locator(std::string(site_.settings().locator_name()));
  reply.set_lookup(std::string(site_.settings().lookup_name()));
  for (const SiteId silent : site.rpc.health().silent_sites()) {
    reply.add_silent_sites(site.cluster.name(silent));
  }
  for (const auto& [name, value] : site_.counters()) {
    pb::GetStatus::Reply::Counter& figure = *reply.add_counters();
    figure.set_name(name);
    figure.set_value(value);
  }
  co_return Packet::reply(reply);
}

Task<Result<Packet>> StatusRequests::ping(pb::PingSites request, Conversation& /*client*/) {
  const SiteContext& site = site_.context();
  std::vector<SiteId> peers;
  for (const std::string& name : request.sites()) {
    FOG_CO_ASSIGN(const SiteId peer, site.cluster.member(name));
    peers.push_back(peer);
  }
  if (peers.empty()) {
    peers = site.cluster.others_by_distance(site.self);
  }

  Semaphore places(site.runtime, kPingsAtOnce);
  std::vector<Future<Result<Duration>>> pings;
  for (const SiteId peer : peers) {
    Semaphore::Permit place = co_await places.acquire();
    pings.emplace_back(site.runtime, holding(std::move(place), site.rpc.ping(peer)));
  }
  pb::PingSites::Reply reply;
  for (std::size_t index = 0; index < peers.size(); ++index) {
    co_await pings[index].wait();
    pb::PingSites::Reply::RoundTrip& trip = *reply.add_round_trips();
    trip.set_site(site.cluster.name(peers[index]));
    if (const Result<Duration>& took = pings[index].value()) {
      trip.set_took_ns(took->count());
    } else {
      trip.set_failure(took.error().message());
    }
  }
  co_return Packet::reply(reply);
}

}  // namespace fog
