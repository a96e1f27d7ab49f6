#include "fog/net/http/client.hpp"

#include <map>
#include <utility>
#include <vector>

#include <boost/asio/connect.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/ssl.hpp>
#include <boost/beast/http/error.hpp>
#include <boost/beast/http/parser.hpp>
#include <boost/beast/http/string_body.hpp>

#include "fog/base/sync.hpp"
#include "fog/cluster/description.hpp"
#include "fog/net/local/sockets.hpp"

namespace fog::http {
namespace {

namespace wire = boost::beast::http;
using asio::ip::tcp;
using TlsStream = SocketStream<asio::ssl::stream<tcp::socket>>;

constexpr Duration kServerTimeout = 3s;
constexpr std::size_t kSlowestBytesPerSecond = 32 << 10;
constexpr std::size_t kMaxResponse = 32 << 20;
constexpr std::size_t kReadSize = 64 << 10;
constexpr std::size_t kMaxIdleConnections = 8;

struct Exchange {
  Client::Response response;
  bool keeps_alive = false;
};

Task<Result<Exchange>> read_response(Runtime& runtime, Stream& stream, Duration timeout) {
  wire::response_parser<wire::string_body> parser;
  parser.body_limit(kMaxResponse);
  parser.eager(true);
  for (std::string input; !parser.is_done(); timeout = kServerTimeout) {
    const std::size_t kept = input.size();
    if (kept > kReadSize) {
      co_return unavailable("its answer has a line with no end");
    }
    input.resize(kept + kReadSize);
    const Alarm alarm(runtime, timeout, [&] { stream.close(); });
    const Result<std::size_t> count = co_await stream.read_some(std::span(input).subspan(kept));
    if (!count) {
      co_return alarm.rang() ? unavailable("it does not answer") : count.error();
    }
    input.resize(kept + *count);
    SystemError error;
    while (!error && !input.empty() && !parser.is_done()) {
      input.erase(0, parser.put(asio::buffer(input), error));
    }
    if (error && error != wire::error::need_more) {
      co_return unavailable("its answer is not HTTP: {}", error.message());
    }
  }
  Exchange done{.keeps_alive = parser.keep_alive()};
  done.response = {parser.get().result_int(), std::move(parser.get().body())};
  co_return done;
}

// A write returns once the kernel has the request, so the wait for the response must also allow
// for the time that the request takes to travel.
Task<Result<Exchange>> exchange_on(Runtime& runtime, Stream& stream, std::string_view head,
                                   std::string_view body) {
  const Duration timeout =
      kServerTimeout + std::chrono::seconds(body.size() / kSlowestBytesPerSecond);
  {
    const Alarm alarm(runtime, timeout, [&] { stream.close(); });
    FOG_CO_TRY(co_await stream.write(head, body));
  }
  co_return co_await read_response(runtime, stream, timeout);
}

Task<Result<tcp::socket>> dial_tcp(Runtime& runtime, const Endpoint& server) {
  tcp::resolver resolver(runtime.context());
  tcp::socket socket(runtime.context());
  const Alarm alarm(runtime, kServerTimeout, [&] {
    SystemError ignored;
    resolver.cancel();
    ignored = socket.close(ignored);
  });
  SystemError error;
  const std::string port = std::to_string(server.port);
  const auto addresses = co_await resolver.async_resolve(server.host, port, into(error));
  if (!error && !alarm.rang()) {
    co_await asio::async_connect(socket, addresses, into(error));
  }
  if (error || alarm.rang()) {
    co_return unavailable("{}", alarm.rang() ? "it does not answer" : error.message());
  }
  error = socket.set_option(tcp::no_delay(true), error);
  co_return socket;
}

}  // namespace

class Client::Connections {
 public:
  explicit Connections(Runtime& loop) : runtime(loop) {}

  Status load(const TlsFiles& files, const std::filesystem::path& directory) {
    SSL_CTX_set_min_proto_version(tls_.native_handle(), TLS1_2_VERSION);
    tls_.set_verify_mode(asio::ssl::verify_peer);
    // OpenSSL would ask the terminal for the pass phrase of an encrypted key.
    tls_.set_password_callback(
        [](std::size_t, asio::ssl::context::password_purpose) { return ""; });
    SystemError error;
    trusts_system_ = files.authority.empty();
    if (!trusts_system_ && tls_.load_verify_file(directory / files.authority, error)) {
      return bad_input("authority is not a file of certificates in PEM: {}", error.message());
    }
    if (files.certificate.empty()) {
      return ok();
    }
    if (tls_.use_certificate_chain_file(directory / files.certificate, error)) {
      return bad_input("certificate is not a certificate in PEM: {}", error.message());
    }
    if (tls_.use_private_key_file(directory / files.private_key, asio::ssl::context::pem, error) ||
        SSL_CTX_check_private_key(tls_.native_handle()) != 1) {
      return bad_input("private_key is not the certificate's key, unencrypted and in PEM");
    }
    return ok();
  }

  Task<Result<std::unique_ptr<Stream>>> dial(const Endpoint& server) {
    FOG_CO_ASSIGN(tcp::socket socket, co_await dial_tcp(runtime, server));
    if (!server.uses_tls) {
      co_return std::unique_ptr<Stream>(
          std::make_unique<SocketStream<tcp::socket>>(std::move(socket)));
    }
    SystemError error;
    // The system's CAs are slow to load, and most sites never need them.
    if (std::exchange(trusts_system_, false)) {
      error = tls_.set_default_verify_paths(error);
    }
    auto stream = std::make_unique<TlsStream>(std::move(socket), tls_);
    SSL* const session = stream->socket().native_handle();
    if (X509_VERIFY_PARAM_set1_ip_asc(SSL_get0_param(session), server.host.c_str()) != 1) {
      SSL_set1_host(session, server.host.c_str());
      SSL_set_tlsext_host_name(session, server.host.c_str());
    }
    const Alarm alarm(runtime, kServerTimeout, [secured = stream.get()] { secured->close(); });
    co_await stream->socket().async_handshake(asio::ssl::stream_base::client, into(error));
    if (error) {
      co_return unavailable("TLS: {}", error.message());
    }
    co_return std::unique_ptr<Stream>(std::move(stream));
  }

  Runtime& runtime;
  std::map<std::string, std::vector<std::unique_ptr<Stream>>> idle;  // By URL.

 private:
  asio::ssl::context tls_{asio::ssl::context::tls_client};
  bool trusts_system_ = false;
};

Client::Client(std::unique_ptr<Connections> connections) : connections_(std::move(connections)) {}
Client::Client(Client&&) noexcept = default;
Client::~Client() = default;

Result<Client> Client::open(Runtime& runtime, const TlsFiles& files,
                            const std::filesystem::path& directory) {
  auto connections = std::make_unique<Connections>(runtime);
  FOG_TRY(connections->load(files, directory));
  return Client(std::move(connections));
}

Task<Result<Client::Response>> Client::post(const Endpoint& server, std::string_view path,
                                            std::string_view content_type, std::string_view body) {
  const std::string head = fmt::format(
      "POST {} HTTP/1.1\r\nHost: {}\r\nContent-Type: {}\r\nContent-Length: "
      "{}\r\n\r\n",
      path, format_endpoint(server.host, server.port), content_type, body.size());
  Runtime& runtime = connections_->runtime;
  std::vector<std::unique_ptr<Stream>>& idle = connections_->idle[server.url()];
  for (;;) {
    std::unique_ptr<Stream> stream;
    const bool is_reused = !idle.empty();
    if (is_reused) {
      stream = std::move(idle.back());
      idle.pop_back();
    } else {
      FOG_CO_ASSIGN(stream, co_await connections_->dial(server));
    }
    const Instant start = runtime.now();
    Result<Exchange> done = co_await exchange_on(runtime, *stream, head, body);
    if (done) {
      if (done->keeps_alive && idle.size() < kMaxIdleConnections) {
        idle.push_back(std::move(stream));
      }
      co_return std::move(done->response);
    }
    // A connection that fails at once may only have been closed while it was idle.
    idle.clear();
    if (!is_reused || runtime.now() - start >= kServerTimeout) {
      co_return done.error();
    }
  }
}

}  // namespace fog::http
