#include "fog/site/status_requests.hpp"

#include <unistd.h>

#include <vector>

#include "fog/base/fan_out.hpp"
#include "fog/base/version.hpp"
#include "fog/durability/durability.hpp"
#include "fog/site/ports.hpp"

namespace fog {
namespace {

constexpr std::size_t kPingsAtOnce = 16;
constexpr int kMostJobsShown = 50;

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
  for (const SiteId silent : site.detector.silent_sites()) {
    reply.add_silent_sites(site.cluster.name(silent));
  }
  for (const JobStatus& status : site.runtime.jobs()) {
    if (reply.jobs_size() < kMostJobsShown) {
      pb::GetStatus::Reply::Job& job = *reply.add_jobs();
      job.set_name(status.name);
      job.set_failure(status.failure);
    }
  }
  for (const auto& [name, value] : site_.counters()) {
    pb::GetStatus::Reply::Counter& counter = *reply.add_counters();
    counter.set_name(name);
    counter.set_value(value);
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

  const auto pings = co_await fan_out(site.runtime, peers, kPingsAtOnce,
                                      [&](SiteId peer) { return site.rpc.ping(peer); });
  pb::PingSites::Reply reply;
  for (std::size_t index = 0; index < peers.size(); ++index) {
    pb::PingSites::Reply::RoundTrip& trip = *reply.add_round_trips();
    trip.set_site(site.cluster.name(peers[index]));
    if (const Result<Duration>& took = pings[index]) {
      trip.set_took_ns(took->count());
    } else {
      trip.set_failure(took.error().message());
    }
  }
  co_return Packet::reply(reply);
}

}  // namespace fog
