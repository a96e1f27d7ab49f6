#include "fog/net/dns_listener.hpp"

#include <netinet/in.h>
#include <sys/socket.h>

#include <array>
#include <utility>

#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/ip/udp.hpp>
#include <boost/asio/read.hpp>

#include "fog/base/sync.hpp"
#include "fog/net/local/sockets.hpp"

namespace fog {
namespace {

using asio::ip::tcp;
using asio::ip::udp;

constexpr std::size_t kMaxQuery = kDnsUdpSize;
constexpr std::size_t kMaxTcpClients = 256;
constexpr Duration kTcpTimeout = 10s;
constexpr int kReceiveBuffer = 1 << 20;

// One system call takes many datagrams, and one sends all their replies.
class DatagramBatch {
 public:
  struct Slot {
    udp::endpoint client;
    std::array<char, kMaxQuery> query;
    std::string reply;
    iovec data;
    // The address that the query was sent to. It is passed back as the reply's source address.
    alignas(cmsghdr) std::array<char, CMSG_SPACE(sizeof(in6_pktinfo))> destination;
  };

  template <typename Answer>
  void serve(int socket, const Answer& answer) {
    for (std::size_t index = 0; index < kSize; ++index) {
      Slot& slot = slots_[index];
      slot.data = {slot.query.data(), slot.query.size()};
      headers_[index].msg_hdr = {.msg_name = slot.client.data(),
                                 .msg_namelen = static_cast<socklen_t>(slot.client.capacity()),
                                 .msg_iov = &slot.data,
                                 .msg_iovlen = 1,
                                 .msg_control = slot.destination.data(),
                                 .msg_controllen = slot.destination.size()};
    }
    const int received = ::recvmmsg(socket, headers_.data(), kSize, MSG_DONTWAIT, nullptr);
    int replies = 0;
    for (int index = 0; index < received; ++index) {
      Slot& slot = slots_[index];
      if ((headers_[index].msg_hdr.msg_flags & MSG_TRUNC) != 0) {
        continue;
      }
      answer(std::string_view(slot.query.data(), headers_[index].msg_len), slot);
      if (!slot.reply.empty()) {
        slot.data = {slot.reply.data(), slot.reply.size()};
        headers_[replies++] = headers_[index];
      }
    }
    // A reply that cannot be sent is passed over, like one that is lost on its way.
    for (int sent = 0; sent < replies;) {
      sent += std::max(1, ::sendmmsg(socket, &headers_[sent], replies - sent, MSG_DONTWAIT));
    }
  }

 private:
  static constexpr std::size_t kSize = 64;

  std::array<Slot, kSize> slots_{};
  std::array<mmsghdr, kSize> headers_{};
};

class SocketDnsListener final : public DnsListener {
 public:
  SocketDnsListener(Runtime& runtime, Permits permits)
      : runtime_(runtime),
        permits_(std::move(permits)),
        udp_(runtime.context()),
        tcp_(runtime.context()),
        tcp_places_(runtime, kMaxTcpClients) {}

  SystemError open(const IpAddress& address, std::uint16_t port) {
    const udp::endpoint endpoint(address, port);
    SystemError error;
    if (udp_.open(endpoint.protocol(), error) ||
        udp_.set_option(udp::socket::receive_buffer_size(kReceiveBuffer), error) ||
        udp_.bind(endpoint, error)) {
      return error;
    }
    if (address.is_unspecified()) {
      const int on = 1;
      ::setsockopt(udp_.native_handle(), address.is_v4() ? IPPROTO_IP : IPPROTO_IPV6,
                   address.is_v4() ? IP_PKTINFO : IPV6_RECVPKTINFO, &on, sizeof on);
    }
    return listen_on(tcp_, {address, port});
  }

  void start(Network::DnsHandler handler) override {
    handler_ = std::move(handler);
    runtime_.spawn(serve_udp());
    runtime_.spawn(accept_tcp());
  }

 private:
  Task<> serve_udp() {
    for (;;) {
      SystemError ignored;
      co_await udp_.async_wait(udp::socket::wait_read, into(ignored));
      batch_.serve(udp_.native_handle(), [this](std::string_view query, DatagramBatch::Slot& slot) {
        handler_(query, {.permitted = permits_(slot.client.address())}, slot.reply);
      });
    }
  }

  Task<> accept_tcp() {
    for (;;) {
      tcp::socket socket(runtime_.context());
      co_await accept_next(runtime_, tcp_, socket);
      SystemError error;
      const tcp::endpoint client = socket.remote_endpoint(error);
      Semaphore::Permit place = tcp_places_.try_acquire();
      if (!error && place && permits_(client.address())) {
        runtime_.spawn(serve_tcp(std::move(socket), std::move(place)));
      }
    }
  }

  // Each message follows its length, in two bytes.
  Task<> serve_tcp(tcp::socket socket, Semaphore::Permit /*place*/) {
    SocketStream<tcp::socket> stream(std::move(socket));
    std::string query;
    std::string reply;
    for (SystemError error; !error;) {
      const Alarm alarm(runtime_, kTcpTimeout, [&stream] { stream.close(); });
      std::string length(2, '\0');
      co_await asio::async_read(stream.socket(), asio::buffer(length), into(error));
      query.resize(static_cast<std::uint8_t>(length[0]) << 8 |
                   static_cast<std::uint8_t>(length[1]));
      if (error || query.size() > kMaxQuery) {
        break;
      }
      co_await asio::async_read(stream.socket(), asio::buffer(query), into(error));
      if (error) {
        break;
      }
      handler_(query, {.over_tcp = true}, reply);
      if (reply.empty()) {
        break;
      }
      length = {static_cast<char>(reply.size() >> 8), static_cast<char>(reply.size())};
      co_await stream.write(length, reply);
    }
  }

  Runtime& runtime_;
  Permits permits_;
  Network::DnsHandler handler_;
  udp::socket udp_;
  tcp::acceptor tcp_;
  Semaphore tcp_places_;
  DatagramBatch batch_;
};

}  // namespace

Result<std::unique_ptr<DnsListener>> DnsListener::bind(Runtime& runtime, const IpAddress& address,
                                                       std::uint16_t port, Permits permits) {
  auto listener = std::make_unique<SocketDnsListener>(runtime, std::move(permits));
  if (const SystemError error = listener->open(address, port)) {
    return failed("cannot listen for DNS on {}: {}", format_endpoint(address.to_string(), port),
                  error.message());
  }
  return listener;
}

}  // namespace fog
