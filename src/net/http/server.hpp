#pragma once

#include <cstddef>
#include <list>
#include <memory>

#include "fog/net/http/connection.hpp"

namespace fog::http {

/// Serves connections, and bounds their number and their idle time. It must live until the Runtime
/// halts.
class Server {
 public:
  static constexpr std::size_t kMaxConnections = 1024;

  Server(Runtime& runtime, RequestHandler& handler) : runtime_(runtime), handler_(handler) {}

  /// At the limit, the connection that has been idle longest makes room. If none is idle, this one
  /// is closed.
  void accept(std::unique_ptr<Stream> stream);

  /// Takes no more requests. Each connection closes once its request has its response.
  void wind_down();
  std::size_t connections() const { return connections_.size(); }

 private:
  using Connections = std::list<Connection>;

  bool close_idle_connection();
  Task<> serve(Connections::iterator connection);
  Task<> close_overdue();

  Runtime& runtime_;
  RequestHandler& handler_;
  Connections connections_;
  bool is_watching_ = false;
  bool is_winding_down_ = false;
};

}  // namespace fog::http
