#include "fog/s3/http_server.hpp"

#include <algorithm>
#include <utility>

namespace fog::s3 {

void HttpServer::accept(std::unique_ptr<Stream> stream) {
  if (connections_.size() >= kMaxConnections && !make_room()) {
    return;
  }
  runtime_.spawn(
      serve(connections_.emplace(connections_.end(), runtime_, std::move(stream), handler_)));
  if (!std::exchange(is_watching_, true)) {
    runtime_.spawn(close_overdue());
  }
}

// The oldest goes, not the newest, or idle strangers could keep everyone out.
bool HttpServer::make_room() {
  const auto oldest = std::ranges::min_element(connections_, {}, [](const HttpConnection& each) {
    return each.is_idle() ? each.deadline() : Instant::max();
  });
  if (!oldest->is_idle()) {
    return false;
  }
  oldest->close();
  return true;
}

Task<> HttpServer::serve(Connections::iterator connection) {
  co_await connection->run();
  connections_.erase(connection);
}

// One sweep for all costs far less than a timer for each read and write.
Task<> HttpServer::close_overdue() {
  while (!connections_.empty()) {
    co_await runtime_.sleep(1s);
    const Instant now = runtime_.now();
    for (HttpConnection& connection : connections_) {
      if (connection.deadline() <= now) {
        connection.close();
      }
    }
  }
  is_watching_ = false;
}

}  // namespace fog::s3
