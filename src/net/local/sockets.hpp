#pragma once

#include <array>
#include <string>
#include <utility>

#include <boost/asio/redirect_error.hpp>
#include <boost/asio/socket_base.hpp>
#include <boost/asio/use_awaitable.hpp>
#include <boost/asio/write.hpp>
#include <spdlog/spdlog.h>

#include "fog/net/local/stream.hpp"

// Shared by the few files that touch Asio's sockets, which are slow to compile.

namespace fog {

namespace asio = boost::asio;
using SystemError = boost::system::error_code;

/// `co_await socket.async_x(..., into(error))` reports through `error` and never throws.
inline auto into(SystemError& error) {
  return asio::redirect_error(asio::use_awaitable, error);
}

/// A Stream over one of Asio's.
template <typename Socket>
class SocketStream final : public Stream {
 public:
  template <typename... Args>
  explicit SocketStream(Args&&... args) : socket_(std::forward<Args>(args)...) {}

  Socket& socket() { return socket_; }

  Task<Result<std::size_t>> read_some(std::span<char> buffer) override {
    SystemError error;
    const std::size_t count =
        co_await socket_.async_read_some(asio::buffer(buffer.data(), buffer.size()), into(error));
    if (error) {
      co_return broken(error);
    }
    co_return count;
  }

  Task<Status> write(std::string_view head, std::string_view tail) override {
    const std::array<asio::const_buffer, 2> parts{asio::buffer(head), asio::buffer(tail)};
    // Asio's own condition would offer the kernel only a small part at a time.
    const auto all_at_once = [size = head.size() + tail.size()](SystemError failure, std::size_t) {
      return failure ? 0 : size;
    };
    SystemError error;
    co_await asio::async_write(socket_, parts, all_at_once, into(error));
    co_return error ? Status(broken(error)) : ok();
  }

  void close() override {
    SystemError ignored;
    ignored = socket_.lowest_layer().close(ignored);
  }

 private:
  static Error broken(const SystemError& error) {
    return unavailable("the connection broke: {}", error.message());
  }

  Socket socket_;
};

/// Opens, binds and listens. A restarted site may take its port back at once.
template <typename Acceptor>
SystemError listen_on(Acceptor& acceptor, const typename Acceptor::endpoint_type& endpoint) {
  SystemError error;
  if (acceptor.open(endpoint.protocol(), error) ||
      acceptor.set_option(asio::socket_base::reuse_address(true), error) ||
      acceptor.bind(endpoint, error)) {
    return error;
  }
  return acceptor.listen(asio::socket_base::max_listen_connections, error);
}

/// The next connection. Failures, such as running out of descriptors, are logged and waited out.
template <typename Acceptor, typename Socket>
Task<> accept_next(Runtime& runtime, Acceptor& acceptor, Socket& socket) {
  for (;;) {
    SystemError error;
    co_await acceptor.async_accept(socket, into(error));
    if (!error) {
      co_return;
    }
    spdlog::warn("cannot accept a connection: {}", error.message());
    co_await runtime.sleep(250ms);
  }
}

}  // namespace fog
