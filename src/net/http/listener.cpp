#include "fog/net/http/listener.hpp"

#include <memory>
#include <utility>

#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/ssl.hpp>

#include "fog/net/address_book.hpp"
#include "fog/net/local/sockets.hpp"

namespace fog::http {
namespace {

using asio::ip::tcp;
using TlsContext = asio::ssl::context;

// The handshake is part of the first read, so the connection's timeouts cover it.
class TlsServerStream final : public Stream {
 public:
  TlsServerStream(tcp::socket socket, TlsContext& tls) : inner_(std::move(socket), tls) {}

  Task<Result<std::size_t>> read_some(std::span<char> buffer) override {
    return has_begun_ ? inner_.read_some(buffer) : begin(buffer);
  }
  Task<Status> write(std::string_view head, std::string_view tail) override {
    return inner_.write(head, tail);
  }
  void close() override { inner_.close(); }

 private:
  Task<Result<std::size_t>> begin(std::span<char> buffer) {
    SystemError error;
    co_await inner_.socket().async_handshake(asio::ssl::stream_base::server, into(error));
    if (error) {
      spdlog::debug("HTTPS: {}", error.message());
      co_return unavailable("TLS: {}", error.message());
    }
    has_begun_ = true;
    co_return co_await inner_.read_some(buffer);
  }

  SocketStream<asio::ssl::stream<tcp::socket>> inner_;
  bool has_begun_ = false;
};

Result<std::unique_ptr<TlsContext>> context_for(const TlsIdentity& identity) {
  auto tls = std::make_unique<TlsContext>(TlsContext::tls_server);
  SSL_CTX_set_min_proto_version(tls->native_handle(), TLS1_2_VERSION);
  // OpenSSL would ask the terminal for the pass phrase of an encrypted key.
  tls->set_password_callback([](std::size_t, TlsContext::password_purpose) { return ""; });
  SystemError error;
  if (tls->use_certificate_chain(asio::buffer(identity.certificates), error)) {
    return bad_input("the certificate is not in PEM: {}", error.message());
  }
  if (tls->use_private_key(asio::buffer(identity.private_key), TlsContext::pem, error) ||
      SSL_CTX_check_private_key(tls->native_handle()) != 1) {
    return bad_input("the key is not the certificate's, unencrypted and in PEM");
  }
  return tls;
}

Task<> accept_clients(Runtime& runtime, tcp::acceptor acceptor, std::unique_ptr<TlsContext> tls,
                      Server& server) {
  for (;;) {
    tcp::socket socket(runtime.context());
    co_await accept_next(runtime, acceptor, socket);
    SystemError ignored;
    ignored = socket.set_option(tcp::no_delay(true), ignored);
    if (tls) {
      server.accept(std::make_unique<TlsServerStream>(std::move(socket), *tls));
    } else {
      server.accept(std::make_unique<SocketStream<tcp::socket>>(std::move(socket)));
    }
  }
}

}  // namespace

Status check_identity(const TlsIdentity& identity) {
  return status_of(context_for(identity));
}

Status listen(Runtime& runtime, std::string_view purpose, const std::string& host,
              std::uint16_t port, const std::optional<TlsIdentity>& tls, Server& server) {
  std::unique_ptr<TlsContext> context;
  if (tls) {
    FOG_ASSIGN(context, context_for(*tls));
  }
  FOG_ASSIGN(const IpAddress address, resolve_now(runtime, host));
  tcp::acceptor acceptor(runtime.context());
  if (const SystemError error = listen_on(acceptor, {address, port})) {
    return failed("cannot listen for {} on {}: {}", purpose,
                  format_endpoint(address.to_string(), port), error.message());
  }
  runtime.spawn(accept_clients(runtime, std::move(acceptor), std::move(context), server));
  return ok();
}

}  // namespace fog::http
