#include "fog/net/rpc.hpp"

#include <utility>

#include "fog/net/connection.hpp"

namespace fog {
namespace {

constexpr std::size_t kMaxGuests = 32;

}  // namespace

Rpc::Rpc(Runtime& runtime, Network& network, const Cluster& cluster, SiteId self, Duration silence)
    : runtime_(runtime),
      network_(network),
      cluster_(cluster),
      self_(self),
      silence_(silence),
      detector_(runtime, cluster, self, std::bind_front(&Rpc::check, this)) {
  network.accept_streams([this](SiteId peer, std::unique_ptr<Stream> stream) {
    if (is_guest(peer)) {
      adopt_guest(peer, std::move(stream));
    } else {
      adopt(peer, std::move(stream));
    }
  });
  cluster.on_change(std::bind_front(&Rpc::drop_outdated, this));
}

Rpc::~Rpc() = default;

Task<Result<Packet>> Rpc::exchange(SiteId site, Packet request, Duration timeout) {
  if (site == self_) {
    co_return co_await answer(self_, std::move(request));
  }
  const Instant deadline = runtime_.now() + timeout;

  // Connections from before the peer's restart break on first use. There may be two of them.
  for (int attempt = 1;; ++attempt) {
    const bool reused = open_connection(site) != nullptr;
    FOG_CO_ASSIGN(const std::shared_ptr<Connection> connection, co_await connect(site, deadline));
    ++traffic_[site].open_calls;
    Result<Packet> reply = co_await connection->call(request, deadline);
    --traffic_[site].open_calls;
    if (reply) {
      detector_.heard_from(site);
    } else if (connection->fell_silent()) {
      detector_.failed(site, silence_limit(site), reply.error().message());
    } else if (!connection->is_open() && reused && attempt <= 2) {
      continue;
    }
    co_return reply;
  }
}

Task<Status> Rpc::send(SiteId site, Packet request) {
  if (site == self_) {
    runtime_.spawn(ignore_result(answer(self_, std::move(request))));
    co_return ok();
  }
  FOG_CO_ASSIGN(const std::shared_ptr<Connection> connection,
                co_await connect(site, Instant::max()));
  FOG_CO_TRY(connection->tell(std::move(request)));
  if (!std::exchange(peers_[site].being_checked, true)) {
    runtime_.spawn(check_on(site, connection));
  }
  co_return ok();
}

// `tell` expects no reply, so only this check shows that the peer has fallen silent.
Task<> Rpc::check_on(SiteId site, std::shared_ptr<Connection> connection) {
  const std::uint64_t signs_before = connection->signs_of_life();
  co_await runtime_.sleep(detector_.timeout(site));
  if (connection->signs_of_life() == signs_before) {
    const pb::Ping question;
    co_await call(site, question);
  }
  peers_[site].being_checked = false;
}

Task<Packet> Rpc::answer(SiteId caller, Packet request) {
  detector_.heard_from(caller);
  if (request.is<pb::Ping>() && request.envelope.body().empty()) {
    co_return Packet::reply(pb::Ping::Reply());
  }
  const auto server = servers_.find(request.envelope.type());
  if (server == servers_.end()) {
    co_return Packet::failure(
        bad_input("{} does not serve {:.100}", cluster_.name(self_), request.envelope.type()));
  }
  const Audience needed = caller == kNewcomer ? Audience::newcomers : Audience::administrator;
  if (!cluster_.contains(caller) && (!is_guest(caller) || server->second.audience < needed)) {
    co_return Packet::failure(
        unavailable("{} does not know the caller as a member", cluster_.name(self_)));
  }
  Result<Packet> reply = co_await server->second.handle(caller, std::move(request));
  co_return reply ? *std::move(reply) : Packet::failure(reply.error());
}

std::shared_ptr<Connection> Rpc::open_connection(SiteId site) {
  Peer& peer = peers_[site];
  while (peer.current && !peer.current->is_open()) {
    peer.current = std::exchange(peer.previous, nullptr);
  }
  return peer.current;
}

Task<Result<std::shared_ptr<Connection>>> Rpc::connect(SiteId site, Instant deadline) {
  if (std::shared_ptr<Connection> open = open_connection(site)) {
    co_return open;
  }
  if (!cluster_.contains(site)) {
    co_return unavailable("it was removed from the cluster");
  }
  Peer& peer = peers_[site];
  if (!peer.dialling) {
    peer.dialling.emplace(runtime_, dial(site));
  }
  const auto dialling = *peer.dialling;
  co_await dialling.wait(deadline);
  if (!dialling.ready()) {
    co_return unavailable("no connection in time");
  }
  co_return dialling.value();
}

Task<Result<std::shared_ptr<Connection>>> Rpc::dial(SiteId site) {
  const Instant start = runtime_.now();
  Result<std::unique_ptr<Stream>> stream = co_await network_.connect(site, silence_limit(site));
  peers_[site].dialling.reset();
  if (!cluster_.contains(site)) {
    co_return unavailable("it was removed from the cluster");
  }
  if (stream) {
    std::shared_ptr<Connection> dialled = adopt(site, *std::move(stream));
    if (dial_listener_) {
      dial_listener_(site);
    }
    co_return dialled;
  }
  if (std::shared_ptr<Connection> incoming = open_connection(site)) {
    co_return incoming;
  }
  detector_.failed(site, runtime_.now() - start, stream.error().message());
  co_return stream.error();
}

std::shared_ptr<Connection> Rpc::adopt(SiteId site, std::unique_ptr<Stream> stream) {
  detector_.heard_from(site);
  Peer& peer = peers_[site];
  if (open_connection(site) && peer.previous) {
    peer.previous->close(unavailable("replaced by a newer connection"));
  }
  peer.previous = std::move(peer.current);
  peer.current =
      Connection::start(runtime_, std::move(stream), cluster_.name(site), silence_limit(site),
                        traffic_[site], std::bind_front(&Rpc::answer, this, site));
  for (const auto& listener : connect_listeners_) {
    listener(site);
  }
  return peer.current;
}

void Rpc::adopt_guest(SiteId guest, std::unique_ptr<Stream> stream) {
  std::erase_if(guests_, [](const auto& entry) { return !entry.second->is_open(); });
  if (guests_.size() == kMaxGuests) {
    guests_.front().second->close(unavailable("too many guests"));
    guests_.pop_front();
  }
  guests_.emplace_back(
      guest, Connection::start(runtime_, std::move(stream), cluster_.name(guest), silence_,
                               traffic_[guest], std::bind_front(&Rpc::answer, this, guest)));
}

void Rpc::drop_outdated(const Cluster& before) {
  const Error why = unavailable("the cluster has changed");
  for (const SiteId site : before.sites()) {
    if (cluster_.contains(site) && cluster_.entry(site).key == before.entry(site).key &&
        cluster_.address(site) == before.address(site)) {
      continue;
    }
    detector_.forget(site);
    while (const std::shared_ptr<Connection> connection = open_connection(site)) {
      connection->close(why);
    }
  }
  // When newcomers connect again, they are either known as members or refused.
  for (const auto& [guest, connection] : guests_) {
    if (guest == kNewcomer) {
      connection->close(why);
    }
  }
}

Duration Rpc::silence_limit(SiteId site) const {
  return silence_ + 8 * detector_.round_trip(site);
}

Task<Result<Duration>> Rpc::ping(SiteId site) {
  const pb::Ping ping;
  if (!open_connection(site)) {
    FOG_CO_TRY(co_await call(site, ping));
  }
  const Instant start = runtime_.now();
  FOG_CO_TRY(co_await call(site, ping));
  const Duration took = runtime_.now() - start;
  detector_.measured(site, took);
  co_return took;
}

void Rpc::warm(SiteId site) {
  runtime_.spawn(ignore_result(connect(site, Instant::max())));
}

Task<Status> Rpc::check(SiteId site) {
  co_return status_of(co_await ping(site));
}

}  // namespace fog
