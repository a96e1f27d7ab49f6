#pragma once

#include <cstdint>
#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>

#include "fog/base/future.hpp"
#include "fog/base/sync.hpp"
#include "fog/net/local/frames.hpp"
#include "fog/net/network.hpp"
#include "fog/net/traffic.hpp"

namespace fog {

/// Concurrent calls, in both directions, over one stream to another site.
///
/// A slow answer is not a dead site. While a call waits, a quiet peer is pinged, and the connection
/// closes only if the peer sends nothing at all for `silence_limit`.
class Connection : public std::enable_shared_from_this<Connection> {
 public:
  /// Turns a request into its reply.
  using Server = std::function<Task<Packet>(Packet request)>;

  /// It keeps itself alive until it closes. `peer` names the other site in messages. The
  /// connection's traffic is added to `traffic`.
  static std::shared_ptr<Connection> start(Runtime& runtime, std::unique_ptr<Stream> stream,
                                           std::string peer, Duration silence_limit,
                                           Traffic& traffic, Server server);

  /// Use `start`.
  Connection(Runtime& runtime, std::unique_ptr<Stream> stream, std::string peer,
             Duration silence_limit, Traffic& traffic, Server server);

  /// Fails only if no reply came; the peer's own errors are in the reply. The caller keeps the
  /// connection alive.
  Task<Result<Packet>> call(Packet request, Instant deadline);

  /// Sends a request that gets no reply.
  Status tell(Packet request);

  /// Fails every call under way.
  void close(const Error& why);
  bool is_open() const { return !closed_; }
  /// Whether it closed because the peer sent nothing, and not because the stream broke.
  bool fell_silent() const { return fell_silent_; }
  /// Rises whenever the peer shows that it is there.
  std::uint64_t signs_of_life() const { return signs_of_life_; }

 private:
  using Self = std::shared_ptr<Connection>;

  Task<> receive_all(Self self);
  Task<> send_all(Self self);
  Task<> serve(Self self, Packet request);
  Task<Semaphore::Permit> await_slot(Self self);
  Task<> watch(Future<Result<Packet>> reply, Instant deadline);
  void dispatch(Packet packet);
  void send(Packet packet);

  Runtime& runtime_;
  std::unique_ptr<Stream> stream_;
  std::string peer_;
  Duration silence_limit_;
  Traffic& traffic_;
  Server server_;
  std::optional<Error> closed_;
  bool fell_silent_ = false;

  Semaphore call_slots_;
  std::uint64_t last_call_ = 0;
  std::map<std::uint64_t, Future<Result<Packet>>> calls_;
  std::size_t serving_ = 0;

  std::uint64_t signs_of_life_ = 0;
  std::optional<std::uint64_t> pinged_at_;  // The value of signs_of_life_ then.

  std::string small_out_ = greeting();  // Whole frames, which overtake the large packets.
  std::deque<Packet> large_out_;
  Condition output_waiting_;
};

}  // namespace fog
