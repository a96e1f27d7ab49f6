#include "fog/net/socket_network.hpp"

#include <netinet/tcp.h>

#include <algorithm>
#include <list>
#include <utility>

#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/ssl.hpp>
#include <boost/asio/ssl/impl/src.hpp>

#include "fog/base/sync.hpp"
#include "fog/net/address_book.hpp"
#include "fog/net/dns_client.hpp"
#include "fog/net/dns_listener.hpp"
#include "fog/net/local/sockets.hpp"

namespace fog {
namespace {

using asio::ip::tcp;
using TlsStream = SocketStream<asio::ssl::stream<tcp::socket>>;

constexpr std::size_t kMaxHandshakes = 256;
constexpr Duration kHandshakeTimeout = 15s;
// A list of one protocol for ALPN, which only visitors ask for.
constexpr std::string_view kVisit = "\11fog-visit";

int agree_to_visit(SSL* /*connection*/, const unsigned char** chosen, unsigned char* chosen_size,
                   const unsigned char* offer, unsigned offer_size, void* /*context*/) {
  if (std::string_view(reinterpret_cast<const char*>(offer), offer_size) != kVisit) {
    return SSL_TLSEXT_ERR_NOACK;
  }
  *chosen = offer + 1;
  *chosen_size = offer[0];
  return SSL_TLSEXT_ERR_OK;
}

bool is_visit(const SSL* connection) {
  const unsigned char* protocol = nullptr;
  unsigned size = 0;
  SSL_get0_alpn_selected(connection, &protocol, &size);
  return size > 0;
}

void tune(tcp::socket& socket) {
  const auto set = [&](int level, int option, int value) {
    ::setsockopt(socket.native_handle(), level, option, &value, sizeof value);
  };
  set(IPPROTO_TCP, TCP_NODELAY, 1);
  // A small message cannot overtake bytes that are queued in the kernel, so keep that queue short.
  set(IPPROTO_TCP, TCP_NOTSENT_LOWAT, 128 << 10);
  // Keeps an idle connection's place in a NAT, and ends one whose peer has vanished.
  set(SOL_SOCKET, SO_KEEPALIVE, 1);
  set(IPPROTO_TCP, TCP_KEEPIDLE, 30);
  set(IPPROTO_TCP, TCP_KEEPINTVL, 10);
}

Status load(asio::ssl::context& tls, const Credentials& credentials) {
  using asio::ssl::context;
  SystemError error;
  if (tls.add_certificate_authority(asio::buffer(credentials.authority), error) ||
      tls.use_certificate(asio::buffer(credentials.site.certificate), context::pem, error) ||
      tls.use_private_key(asio::buffer(credentials.site.key), context::pem, error) ||
      tls.set_verify_mode(asio::ssl::verify_peer | asio::ssl::verify_fail_if_no_peer_cert, error)) {
    return failed("cannot use the site's keys: {}", error.message());
  }
  // OpenSSL would judge the dates by the host's clock. `check_not_ended` does so instead.
  X509_VERIFY_PARAM_set_flags(SSL_CTX_get0_param(tls.native_handle()), X509_V_FLAG_NO_CHECK_TIME);
  SSL_CTX_set_num_tickets(tls.native_handle(), 0);
  SSL_CTX_set_alpn_select_cb(tls.native_handle(), agree_to_visit, nullptr);
  return ok();
}

class SocketNetwork final : public Network {
 public:
  SocketNetwork(Runtime& runtime, const Cluster& cluster, const IpAddress& own_address,
                std::vector<Subnet> dns_clients)
      : runtime_(runtime),
        cluster_(cluster),
        dns_clients_(std::move(dns_clients)),
        addresses_(runtime, cluster),
        acceptor_(runtime.context()),
        dns_client_(runtime, own_address) {}

  Status use(const Credentials& credentials) {
    certificate_ = credentials.site.certificate;
    return load(tls_, credentials);
  }

  void judge_certificates_by(PassedTime passed) { passed_ = std::move(passed); }

  void call_as_visitor() {
    SSL_CTX_set_alpn_protos(tls_.native_handle(),
                            reinterpret_cast<const unsigned char*>(kVisit.data()),
                            static_cast<unsigned>(kVisit.size()));
  }

  Status open(SiteId self, const IpAddress& host) {
    cluster_.on_change(std::bind_front(&SocketNetwork::take_up_renewal, this, self));
    const Address& ports = cluster_.address(self);
    if (const SystemError error = listen_on(acceptor_, {host, ports.rpc_port})) {
      return failed("cannot listen on {}: {}", format_endpoint(host.to_string(), ports.rpc_port),
                    error.message());
    }
    FOG_ASSIGN(dns_listener_, DnsListener::bind(runtime_, host, ports.dns_port,
                                                std::bind_front(&SocketNetwork::permits, this)));
    return ok();
  }

  void accept_streams(StreamHandler handler) override {
    on_stream_ = std::move(handler);
    if (acceptor_.is_open()) {
      runtime_.spawn(accept_all());
    }
  }

  void answer_dns(DnsHandler handler) override { dns_listener_->start(std::move(handler)); }

  Task<Result<std::unique_ptr<Stream>>> connect(SiteId peer, Duration timeout) override {
    auto stream = std::make_unique<TlsStream>(runtime_.context(), tls_);
    const Instant deadline = runtime_.now() + timeout;
    FOG_CO_ASSIGN(const IpAddress address, co_await addresses_.find(peer, deadline));
    const tcp::endpoint endpoint(address, cluster_.address(peer).rpc_port);
    const std::string where = format_endpoint(address.to_string(), endpoint.port());

    const Alarm alarm(runtime_, deadline - runtime_.now(), [&stream] { stream->close(); });
    SystemError error;
    co_await stream->socket().next_layer().async_connect(endpoint, into(error));
    if (error) {
      co_return unavailable("{}: {}", where, alarm.rang() ? "no answer" : error.message());
    }
    const Result<SiteId> proved = co_await shake_hands(*stream, asio::ssl::stream_base::client);
    if (!proved) {
      co_return unavailable("{}: {}", where, alarm.rang() ? "no answer" : proved.error().message());
    }
    if (*proved != peer) {
      co_return unavailable("{} is {}, not {}", where, cluster_.name(*proved), cluster_.name(peer));
    }
    co_return std::move(stream);
  }

  Task<Result<std::string>> ask_dns(SiteId server, std::string query, Duration timeout) override {
    const Instant deadline = runtime_.now() + timeout;
    FOG_CO_ASSIGN(const IpAddress address, co_await addresses_.find(server, deadline));
    co_return co_await dns_client_.ask(address, cluster_.address(server).dns_port, std::move(query),
                                       deadline);
  }

 private:
  // A renewal keeps the key, so connections that are already open stay open.
  void take_up_renewal(SiteId self, const Cluster& before) {
    const std::string& certificate = cluster_.entry(self).certificate;
    if (certificate.empty() || certificate == before.entry(self).certificate) {
      return;
    }
    if (!may_replace(certificate_, certificate, runtime_.wall_time())) {
      spdlog::warn("the renewed certificate is not valid today, so the site keeps its present one");
      return;
    }
    certificate_ = certificate;
    SystemError error;
    if (tls_.use_certificate(asio::buffer(certificate), asio::ssl::context::pem, error)) {
      spdlog::error("cannot use the renewed certificate: {}", error.message());
    }
  }

  // Start dates are ignored, because one in the future only shows that some clock is wrong. A site
  // whose own certificate seems to have expired ignores end dates too: its clock is probably wrong.
  Status check_not_ended(SSL* connection) const {
    const std::optional<WallTime> passed = passed_ ? passed_() : std::nullopt;
    const auto has_ended = [&](const x509_st* certificate) {
      const std::optional<Validity> validity = validity_of(certificate);
      return passed && validity &&
             validity->until < std::chrono::floor<std::chrono::seconds>(*passed);
    };
    if (has_ended(SSL_get0_peer_certificate(connection)) &&
        !has_ended(SSL_get_certificate(connection))) {
      return unavailable("TLS: its certificate has expired: run 'fog site renew'");
    }
    return ok();
  }

  bool permits(const IpAddress& client) const {
    return addresses_.belongs_to_cluster(client) ||
           std::ranges::any_of(dns_clients_,
                               [&](const Subnet& subnet) { return subnet.contains(client); });
  }

  Task<> accept_all() {
    for (;;) {
      tcp::socket socket(runtime_.context());
      co_await accept_next(runtime_, acceptor_, socket);
      // Drop the oldest handshake, not the newest, or idle strangers could lock the cluster out.
      if (handshakes_.size() >= kMaxHandshakes) {
        handshakes_.front()->close();
        handshakes_.pop_front();
      }
      auto stream = std::make_unique<TlsStream>(std::move(socket), tls_);
      handshakes_.push_back(stream.get());
      runtime_.spawn(admit(std::move(stream)));
    }
  }

  Task<> admit(std::unique_ptr<TlsStream> stream) {
    SystemError ignored;
    const IpAddress from = stream->socket().next_layer().remote_endpoint(ignored).address();
    const Alarm alarm(runtime_, kHandshakeTimeout, [&stream] { stream->close(); });
    const Result<SiteId> peer = co_await shake_hands(*stream, asio::ssl::stream_base::server);
    handshakes_.remove(stream.get());
    if (peer) {
      const SiteId caller = is_visit(stream->socket().native_handle()) ? kNewcomer : *peer;
      on_stream_(caller, std::move(stream));
    } else if (runtime_.now() >= next_complaint_) {
      next_complaint_ = runtime_.now() + 10s;
      spdlog::warn("refused a connection from {}: {}", from.to_string(), peer.error().message());
    }
  }

  // Gives the site whose certificate the other end holds.
  Task<Result<SiteId>> shake_hands(TlsStream& stream, asio::ssl::stream_base::handshake_type role) {
    tune(stream.socket().next_layer());
    SystemError error;
    co_await stream.socket().async_handshake(role, into(error));
    if (error) {
      co_return unavailable("TLS: {}", error.message());
    }
    const Badge badge =
        badge_of(SSL_get0_peer_certificate(stream.socket().native_handle())).value_or(Badge());
    if (badge.name == kAdministratorName) {
      co_return kAdministrator;
    }
    FOG_CO_TRY(check_not_ended(stream.socket().native_handle()));
    co_return cluster_.identify(badge.name, badge.key, badge.generation);
  }

  Runtime& runtime_;
  const Cluster& cluster_;
  std::vector<Subnet> dns_clients_;
  AddressBook addresses_;
  std::string certificate_;
  PassedTime passed_;
  asio::ssl::context tls_{asio::ssl::context::tlsv13};
  tcp::acceptor acceptor_;
  std::list<TlsStream*> handshakes_;  // Oldest first. Each is owned by its `admit`.
  Instant next_complaint_;
  StreamHandler on_stream_;
  std::unique_ptr<DnsListener> dns_listener_;
  DnsClient dns_client_;
};

}  // namespace

Result<std::unique_ptr<Network>> open_socket_network(Runtime& runtime, const Cluster& cluster,
                                                     SiteId self, const Credentials& credentials,
                                                     const NetworkSettings& settings,
                                                     PassedTime passed) {
  FOG_TRY(check_credentials(credentials, cluster.name(self)));
  std::vector<Subnet> dns_clients;
  for (const std::string& text : settings.dns_clients) {
    FOG_ASSIGN(const Subnet subnet, Subnet::parse(text));
    dns_clients.push_back(subnet);
  }
  const Address& own = cluster.address(self);
  FOG_ASSIGN(const IpAddress host,
             resolve_now(runtime, settings.listen.empty() ? own.host : settings.listen));
  auto network = std::make_unique<SocketNetwork>(runtime, cluster, host, std::move(dns_clients));
  FOG_TRY(network->use(credentials));
  network->judge_certificates_by(std::move(passed));
  FOG_TRY(network->open(self, host));
  return network;
}

Result<std::unique_ptr<Network>> open_administrators_network(Runtime& runtime,
                                                             const Cluster& cluster,
                                                             const Credentials& credentials) {
  auto network =
      std::make_unique<SocketNetwork>(runtime, cluster, IpAddress(), std::vector<Subnet>());
  FOG_TRY(network->use(credentials));
  return network;
}

Result<std::unique_ptr<Network>> open_visitors_network(Runtime& runtime, const Cluster& cluster,
                                                       const Credentials& credentials,
                                                       const std::string& source) {
  const Result<IpAddress> own = resolve_now(runtime, source);
  auto network = std::make_unique<SocketNetwork>(runtime, cluster, own ? *own : IpAddress(),
                                                 std::vector<Subnet>());
  FOG_TRY(network->use(credentials));
  network->call_as_visitor();
  return network;
}

}  // namespace fog
