#pragma once

#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "fog/base/future.hpp"
#include "fog/net/failure_detector.hpp"
#include "fog/net/local/packet.hpp"
#include "fog/net/network.hpp"
#include "fog/net/traffic.hpp"

namespace fog {

class Connection;

/// What the handler of `Request` gives, and its caller gets.
template <typename Request>
using Reply = Result<Message<typename Request::Reply>>;

/// Calls between sites. Connections open on first use, stay open, and serve both directions.
///
/// A request may arrive twice, or after its caller has given up, so every handler must allow that.
/// A site that is removed from the cluster loses its connections at once, and calls to it fail.
class Rpc {
 public:
  template <typename Request>
  using Handler = std::function<Task<Reply<Request>>(SiteId caller, Message<Request> request)>;

  /// Who may make a request. Each audience includes those listed before it.
  enum class Audience { members, administrator, newcomers };

  /// A peer that sends nothing for `silence`, plus a few of its round trips, is given up.
  Rpc(Runtime& runtime, Network& network, const Cluster& cluster, SiteId self, Duration silence);
  Rpc(const Rpc&) = delete;
  Rpc& operator=(const Rpc&) = delete;
  ~Rpc();

  /// Code::unavailable if `site` cannot be reached or `timeout` runs out; otherwise what its
  /// handler gave. A site may call itself.
  template <typename Request>
  Task<Reply<Request>> call(SiteId site, const Request& request, Bytes payload = {},
                            Duration timeout = 60s) {
    return typed<Request>(exchange(site, Packet::request(request, std::move(payload)), timeout));
  }

  /// Sends a small request that gets no reply, and may be lost. It fails only if there is no
  /// connection. A peer that has fallen silent is noticed afterwards, in the background.
  template <typename Request>
  Task<Status> tell(SiteId site, const Request& request, Bytes payload = {}) {
    return send(site, Packet::request(request, std::move(payload)));
  }

  /// Serves `Request` with a member function of `owner`, which must live until the Runtime halts.
  template <typename Request, typename Owner>
  void serve(Owner* owner, Task<Reply<Request>> (Owner::*handler)(SiteId, Message<Request>),
             Audience audience = Audience::members) {
    const auto handle = [=](SiteId caller, Packet packet) {
      return untyped<Request>(std::bind_front(handler, owner), caller, std::move(packet));
    };
    servers_[Request::default_instance().GetTypeName()] = {handle, audience};
  }

  /// Has `listener` called whenever a connection with a member opens, from either end.
  void on_connect(std::function<void(SiteId peer)> listener) {
    connect_listeners_.push_back(std::move(listener));
  }

  /// Like `on_connect`, but only for connections that this site opens.
  void on_dial(std::function<void(SiteId peer)> listener) { dial_listener_ = std::move(listener); }

  /// Connects if need be, and then times one round trip.
  Task<Result<Duration>> ping(SiteId site);

  /// Opens a connection in the background, so that the first call does not wait for one.
  void warm(SiteId site);

  FailureDetector& detector() { return detector_; }
  const std::map<SiteId, Traffic>& traffic() const { return traffic_; }

 private:
  struct Peer {
    std::shared_ptr<Connection> current;
    std::shared_ptr<Connection> previous;  // When both ends dial at once, both connections live.
    std::optional<Future<Result<std::shared_ptr<Connection>>>> dialling;
    bool being_checked = false;
  };
  struct Server {
    std::function<Task<Result<Packet>>(SiteId, Packet)> handle;
    Audience audience = Audience::members;
  };

  template <typename Request>
  static Task<Reply<Request>> typed(Task<Result<Packet>> exchange) {
    FOG_CO_ASSIGN(const Packet packet, co_await std::move(exchange));
    FOG_CO_TRY(packet.status());
    Message<typename Request::Reply> reply{.payload = packet.payload};
    FOG_CO_ASSIGN(reply.body, packet.parse<typename Request::Reply>());
    co_return reply;
  }

  template <typename Request>
  static Task<Result<Packet>> untyped(Handler<Request> handler, SiteId caller, Packet packet) {
    Message<Request> request{.payload = packet.payload};
    FOG_CO_ASSIGN(request.body, packet.parse<Request>());
    FOG_CO_ASSIGN(const auto reply, co_await handler(caller, std::move(request)));
    co_return Packet::reply(reply.body, reply.payload);
  }

  Task<Result<Packet>> exchange(SiteId site, Packet request, Duration timeout);
  Task<Status> send(SiteId site, Packet request);
  Task<> check_on(SiteId site, std::shared_ptr<Connection> connection);
  Task<Packet> answer(SiteId caller, Packet request);
  std::shared_ptr<Connection> open_connection(SiteId site);
  Task<Result<std::shared_ptr<Connection>>> connect(SiteId site, Instant deadline);
  Task<Result<std::shared_ptr<Connection>>> dial(SiteId site);
  std::shared_ptr<Connection> adopt(SiteId site, std::unique_ptr<Stream> stream);
  void adopt_guest(SiteId guest, std::unique_ptr<Stream> stream);
  void drop_outdated(const Cluster& before);
  Duration silence_limit(SiteId site) const;
  Task<Status> check(SiteId site);

  Runtime& runtime_;
  Network& network_;
  const Cluster& cluster_;
  SiteId self_;
  Duration silence_;
  FailureDetector detector_;
  std::map<SiteId, Traffic> traffic_;
  std::map<SiteId, Peer> peers_;
  std::deque<std::pair<SiteId, std::shared_ptr<Connection>>> guests_;  // Oldest first.
  std::map<std::string, Server> servers_;
  std::vector<std::function<void(SiteId)>> connect_listeners_;
  std::function<void(SiteId peer)> dial_listener_;
};

/// A handler's reply that says only "done".
template <typename Request>
Reply<Request> empty_reply() {
  return Message<typename Request::Reply>();
}

}  // namespace fog
