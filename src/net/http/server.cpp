#include "fog/net/http/server.hpp"

#include <algorithm>
#include <utility>

namespace fog::http {

void Server::accept(std::unique_ptr<Stream> stream) {
  if (is_winding_down_ || (connections_.size() >= kMaxConnections && !close_idle_connection())) {
    return;
  }
  runtime_.spawn(
      serve(connections_.emplace(connections_.end(), runtime_, std::move(stream), handler_)));
  if (!std::exchange(is_watching_, true)) {
    runtime_.spawn(close_overdue());
  }
}

void Server::wind_down() {
  is_winding_down_ = true;
  for (Connection& connection : connections_) {
    connection.end_soon();
  }
}

// Close the oldest, not the newest, or idle strangers could lock everyone out.
bool Server::close_idle_connection() {
  const auto oldest = std::ranges::min_element(connections_, {}, [](const Connection& each) {
    return each.is_idle() ? each.deadline() : Instant::max();
  });
  if (!oldest->is_idle()) {
    return false;
  }
  oldest->close();
  return true;
}

Task<> Server::serve(Connections::iterator connection) {
  co_await connection->run();
  connections_.erase(connection);
}

// One sweep for all costs far less than a timer for each read and write.
Task<> Server::close_overdue() {
  while (!connections_.empty()) {
    co_await runtime_.sleep(1s);
    const Instant now = runtime_.now();
    for (Connection& connection : connections_) {
      if (connection.deadline() <= now) {
        connection.close();
      }
    }
  }
  is_watching_ = false;
}

}  // namespace fog::http
