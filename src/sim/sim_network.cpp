#include "fog/sim/sim_network.hpp"

#include <algorithm>
#include <utility>

#include "fog/sim/sim_stream.hpp"

namespace fog {
namespace {

constexpr std::size_t kHandshakeSize = 60;
constexpr Duration kHandshakeRetry = 1s;

bool is_truncated(const std::string& reply) {
  return reply.size() > 2 && (reply[2] & 0x02) != 0;
}

}  // namespace

SimNetwork::SimNetwork(Internet& internet, SimRuntime& runtime, SiteId self, const Cluster& cluster,
                       std::optional<Badge> badge)
    : internet_(internet),
      runtime_(runtime),
      self_(self),
      cluster_(cluster),
      badge_(std::move(badge)) {
  if (badge_) {
    internet.attach(self, this);
  }
}

SimNetwork::~SimNetwork() {
  if (badge_) {
    internet_.attach(self_, nullptr);
  }
}

Result<SiteId> SimNetwork::identify(const SimNetwork& other) const {
  const std::optional<Badge>& badge = other.badge_;
  return badge ? cluster_.identify(badge->name, badge->key, badge->generation) : kAdministrator;
}

// Waits for one packet to arrive. If it is lost or late, that takes until the deadline.
Task<Status> SimNetwork::cross(SiteId from, SiteId to, std::size_t size, Instant deadline) {
  const std::optional<Internet::Passage> passage = internet_.carry(from, to, size);
  if (passage && passage->arrival <= deadline) {
    co_await runtime_.sleep(passage->arrival - runtime_.now());
    if (internet_.is_powered(to)) {
      co_return ok();
    }
  }
  co_await runtime_.sleep(deadline - runtime_.now());
  co_return unavailable("no answer");
}

// One round trip, tried again until the deadline.
Task<Status> SimNetwork::shake_hands(SiteId peer, Instant deadline) {
  const Duration round_trip = 2 * internet_.cluster().latency(self_, peer);
  while (runtime_.now() < deadline) {
    const Instant retry = std::min(deadline, runtime_.now() + round_trip + kHandshakeRetry);
    Status crossed = co_await cross(self_, peer, kHandshakeSize, retry);
    if (crossed) {
      crossed = co_await cross(peer, self_, kHandshakeSize, retry);
    }
    if (crossed) {
      co_return internet_.process_at(peer) != nullptr ? ok() : unavailable("Connection refused");
    }
  }
  co_return unavailable("no answer");
}

Task<Result<std::unique_ptr<Stream>>> SimNetwork::connect(SiteId peer, Duration timeout) {
  const Instant deadline = runtime_.now() + timeout;
  if (!internet_.has_instant_handshakes() || !internet_.connects(self_, peer) ||
      internet_.process_at(peer) == nullptr) {
    FOG_CO_TRY(co_await shake_hands(peer, deadline));
    FOG_CO_TRY(co_await shake_hands(peer, deadline));
  }
  SimNetwork& other = *internet_.process_at(peer);
  if (!other.on_stream_) {
    co_return unavailable("Connection refused");
  }
  FOG_CO_ASSIGN(const SiteId proved, identify(other));
  if (proved != peer) {
    co_return unavailable("it is {}", cluster_.name(proved));
  }
  FOG_CO_ASSIGN(const SiteId known_as, other.identify(*this));
  auto ends = open_sim_streams(internet_, {self_, runtime_}, {peer, other.runtime_});
  other.on_stream_(known_as, std::move(ends[1]));
  other.runtime_.nudge();
  co_return std::move(ends[0]);
}

Task<Result<std::string>> SimNetwork::ask_dns(SiteId server, std::string query, Duration timeout) {
  const Instant deadline = runtime_.now() + timeout;
  DnsOrigin origin;
  FOG_CO_ASSIGN(std::string reply, co_await exchange(server, query, origin, deadline));
  if (!is_truncated(reply)) {
    co_return reply;
  }
  FOG_CO_TRY(co_await shake_hands(server, deadline));
  origin.over_tcp = true;
  co_return co_await exchange(server, query, origin, deadline);
}

Task<Result<std::string>> SimNetwork::exchange(SiteId server, const std::string& query,
                                               DnsOrigin origin, Instant deadline) {
  FOG_CO_TRY(co_await cross(self_, server, query.size(), deadline));
  std::string reply;
  if (const SimNetwork* other = internet_.process_at(server); other && other->on_query_) {
    other->on_query_(query, origin, reply);
  }
  FOG_CO_TRY(co_await cross(server, self_, reply.size(), deadline));
  if (reply.empty()) {
    co_return unavailable("Connection refused");
  }
  co_return reply;
}

}  // namespace fog
