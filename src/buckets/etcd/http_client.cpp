#include "fog/buckets/etcd/http_client.hpp"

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

namespace fog::etcd {
namespace {

namespace http = boost::beast::http;
using asio::ip::tcp;
using TlsStream = SocketStream<asio::ssl::stream<tcp::socket>>;

constexpr Duration kSilence = 3s;
constexpr std::size_t kSlowestBytesPerSecond = 32 << 10;
constexpr std::size_t kMaxResponse = 32 << 20;
constexpr std::size_t kReadSize = 64 << 10;
constexpr std::size_t kMostIdle = 8;

struct Exchange {
  HttpClient::Response response;
  bool keeps_alive = false;
};

Task<Result<Exchange>> read_response(Runtime& runtime, Stream& stream, Duration timeout) {
  http::response_parser<http::string_body> parser;
  parser.body_limit(kMaxResponse);
  parser.eager(true);
  for (std::string input; !parser.is_done(); timeout = kSilence) {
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
    if (error && error != http::error::need_more) {
      co_return unavailable("its answer is not HTTP: {}", error.message());
    }
  }
  Exchange done{.keeps_alive = parser.keep_alive()};
  done.response = {parser.get().result_int(), std::move(parser.get().body())};
  co_return done;
}

// The kernel takes a request long before it has arrived, so the answer is given that time too.
Task<Result<Exchange>> exchange_on(Runtime& runtime, Stream& stream, std::string_view head,
                                   std::string_view body) {
  const Duration timeout = kSilence + std::chrono::seconds(body.size() / kSlowestBytesPerSecond);
  {
    const Alarm alarm(runtime, timeout, [&] { stream.close(); });
    FOG_CO_TRY(co_await stream.write(head, body));
  }
  co_return co_await read_response(runtime, stream, timeout);
}

Task<Result<tcp::socket>> dial_tcp(Runtime& runtime, const Endpoint& server) {
  tcp::resolver resolver(runtime.context());
  tcp::socket socket(runtime.context());
  const Alarm alarm(runtime, kSilence, [&] {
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

class HttpClient::Connections {
 public:
  explicit Connections(Runtime& loop) : runtime(loop) {}

  Status load(const Settings& settings, const std::filesystem::path& directory) {
    SSL_CTX_set_min_proto_version(tls_.native_handle(), TLS1_2_VERSION);
    tls_.set_verify_mode(asio::ssl::verify_peer);
    // OpenSSL would ask the terminal for the pass phrase of an encrypted key.
    tls_.set_password_callback(
        [](std::size_t, asio::ssl::context::password_purpose) { return ""; });
    SystemError error;
    trusts_system_ = settings.authority.empty();
    if (!trusts_system_ && tls_.load_verify_file(directory / settings.authority, error)) {
      return bad_input("etcd_authority is not a file of certificates in PEM: {}", error.message());
    }
    if (settings.certificate.empty()) {
      return ok();
    }
    if (tls_.use_certificate_chain_file(directory / settings.certificate, error)) {
      return bad_input("etcd_certificate is not a certificate in PEM: {}", error.message());
    }
    if (tls_.use_private_key_file(directory / settings.private_key, asio::ssl::context::pem,
                                  error) ||
        SSL_CTX_check_private_key(tls_.native_handle()) != 1) {
      return bad_input("etcd_private_key is not the certificate's key, unencrypted and in PEM");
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
    // They are slow to load, and most sites never need them.
    if (std::exchange(trusts_system_, false)) {
      error = tls_.set_default_verify_paths(error);
    }
    auto stream = std::make_unique<TlsStream>(std::move(socket), tls_);
    SSL* const session = stream->socket().native_handle();
    if (X509_VERIFY_PARAM_set1_ip_asc(SSL_get0_param(session), server.host.c_str()) != 1) {
      SSL_set1_host(session, server.host.c_str());
      SSL_set_tlsext_host_name(session, server.host.c_str());
    }
    const Alarm alarm(runtime, kSilence, [secured = stream.get()] { secured->close(); });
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

HttpClient::HttpClient(std::unique_ptr<Connections> connections)
    : connections_(std::move(connections)) {}
HttpClient::HttpClient(HttpClient&&) noexcept = default;
HttpClient::~HttpClient() = default;

Result<HttpClient> HttpClient::open(Runtime& runtime, const Settings& settings,
                                    const std::filesystem::path& directory) {
  auto connections = std::make_unique<Connections>(runtime);
  FOG_TRY(connections->load(settings, directory));
  return HttpClient(std::move(connections));
}

Task<Result<HttpClient::Response>> HttpClient::post(const Endpoint& server, std::string_view path,
                                                    std::string_view json) {
  const std::string head = fmt::format(
      "POST {} HTTP/1.1\r\nHost: {}\r\nContent-Type: application/json\r\nContent-Length: "
      "{}\r\n\r\n",
      path, format_endpoint(server.host, server.port), json.size());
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
    Result<Exchange> done = co_await exchange_on(runtime, *stream, head, json);
    if (done) {
      if (done->keeps_alive && idle.size() < kMostIdle) {
        idle.push_back(std::move(stream));
      }
      co_return std::move(done->response);
    }
    // A connection that fails at once may only have been closed while it was idle.
    idle.clear();
    if (!is_reused || runtime.now() - start >= kSilence) {
      co_return done.error();
    }
  }
}

}  // namespace fog::etcd
