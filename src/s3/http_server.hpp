#pragma once

#include <cstddef>
#include <list>
#include <memory>

#include "fog/s3/http_connection.hpp"

namespace fog::s3 {

/// Serves connections, and bounds their number and their idle time. It must live until the Runtime
/// halts.
class HttpServer {
 public:
  static constexpr std::size_t kMaxConnections = 1024;

  HttpServer(Runtime& runtime, RequestHandler& handler) : runtime_(runtime), handler_(handler) {}

  /// At the limit, the connection that has been idle longest makes room. If none is idle, this one
  /// is closed.
  void accept(std::unique_ptr<Stream> stream);

 private:
  using Connections = std::list<HttpConnection>;

  bool make_room();
  Task<> serve(Connections::iterator connection);
  Task<> close_overdue();

  Runtime& runtime_;
  RequestHandler& handler_;
  Connections connections_;
  bool is_watching_ = false;
};

}  // namespace fog::s3
