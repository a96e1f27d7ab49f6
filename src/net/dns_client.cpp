#include "fog/net/dns_client.hpp"

#include <array>
#include <cstring>

#include <ares.h>
#include <boost/asio/io_context.hpp>
#include <boost/asio/posix/stream_descriptor.hpp>

#include "fog/base/future.hpp"
#include "fog/net/local/sockets.hpp"
#include "fog/net/network.hpp"

namespace fog {
namespace {

using Answer = Future<Result<std::string>>;
using Descriptor = asio::posix::stream_descriptor;

// Enough for a site's ancestors. Each costs c-ares tens of kilobytes.
constexpr std::size_t kIdleChannels = 32;
// Callers keep their own deadlines. This only bounds how long c-ares remembers a lost query.
constexpr int kForgetAfterMs = 30'000;

void on_answer(void* argument, int status, int /*timeouts*/, unsigned char* reply, int size) {
  const std::unique_ptr<Answer> answer(static_cast<Answer*>(argument));
  if (status == ARES_SUCCESS) {
    answer->set(std::string(reply, reply + size));
  } else {
    answer->set(unavailable("DNS: {}", ares_strerror(status)));
  }
}

}  // namespace

// c-ares takes its servers as stand-ins for one another, so each of ours needs a channel.
class DnsClient::Channel {
 public:
  explicit Channel(Runtime& runtime) : runtime_(runtime) {}
  Channel(const Channel&) = delete;
  Channel& operator=(const Channel&) = delete;
  ~Channel() {
    if (channel_ != nullptr) {
      ares_destroy(channel_);
    }
  }

  Status open(const IpAddress& server, std::uint16_t port, const IpAddress& source) {
    std::array<char, 2> dns_only{'b'};
    ares_options options{};
    options.flags = ARES_FLAG_STAYOPEN | ARES_FLAG_NOCHECKRESP | ARES_FLAG_EDNS;
    options.timeout = kForgetAfterMs;
    options.tries = 1;
    options.ednspsz = kDnsUdpSize;
    options.lookups = dns_only.data();
    options.sock_state_cb = on_socket_state;
    options.sock_state_cb_data = this;
    // With all of these given, even if empty, c-ares has no need of resolv.conf.
    const int given = ARES_OPT_FLAGS | ARES_OPT_TIMEOUTMS | ARES_OPT_TRIES | ARES_OPT_EDNSPSZ |
                      ARES_OPT_LOOKUPS | ARES_OPT_SOCK_STATE_CB | ARES_OPT_SERVERS |
                      ARES_OPT_DOMAINS | ARES_OPT_SORTLIST | ARES_OPT_NDOTS;
    int status = ares_init_options(&channel_, &options, given);
    if (status == ARES_SUCCESS) {
      status =
          ares_set_servers_ports_csv(channel_, format_endpoint(server.to_string(), port).c_str());
    }
    if (status != ARES_SUCCESS) {
      return unavailable("DNS: {}", ares_strerror(status));
    }
    if (source.is_v4()) {
      ares_set_local_ip4(channel_, source.to_v4().to_uint());
    } else {
      ares_set_local_ip6(channel_, source.to_v6().to_bytes().data());
    }
    return ok();
  }

  void send(const std::string& query, const Answer& answer) {
    ares_process_fd(channel_, ARES_SOCKET_BAD, ARES_SOCKET_BAD);  // Forgets old queries.
    ares_send(channel_, reinterpret_cast<const unsigned char*>(query.data()),
              static_cast<int>(query.size()), on_answer, new Answer(answer));
  }

 private:
  // A socket that c-ares owns. Index 0 is reading, and 1 writing.
  struct Watch {
    Descriptor descriptor;
    std::array<bool, 2> wanted{};
    std::array<bool, 2> waiting{};
  };

  static void on_socket_state(void* self, ares_socket_t socket, int readable, int writable) {
    static_cast<Channel*>(self)->watch(socket, {readable != 0, writable != 0});
  }

  void watch(ares_socket_t socket, std::array<bool, 2> wanted) {
    std::shared_ptr<Watch>& watch = watches_[socket];
    if (!watch) {
      watch = std::make_shared<Watch>(Watch{Descriptor(runtime_.context(), socket)});
    }
    watch->wanted = wanted;
    if (wanted[0] || wanted[1]) {
      await(watch, 0);
      await(watch, 1);
    } else {
      watch->descriptor.release();  // c-ares is about to close it.
      watches_.erase(socket);
    }
  }

  void await(const std::shared_ptr<Watch>& watch, std::size_t direction) {
    if (!watch->wanted[direction] || std::exchange(watch->waiting[direction], true)) {
      return;
    }
    const auto event = direction == 0 ? Descriptor::wait_read : Descriptor::wait_write;
    watch->descriptor.async_wait(event, [this, watch, direction](SystemError /*cancelled*/) {
      watch->waiting[direction] = false;
      // A watch is wanted only while its channel lives.
      if (watch->wanted[direction]) {
        const ares_socket_t socket = watch->descriptor.native_handle();
        ares_process_fd(channel_, direction == 0 ? socket : ARES_SOCKET_BAD,
                        direction == 1 ? socket : ARES_SOCKET_BAD);
        await(watch, direction);
      }
    });
  }

  Runtime& runtime_;
  ares_channel channel_ = nullptr;
  std::map<ares_socket_t, std::shared_ptr<Watch>> watches_;
};

DnsClient::DnsClient(Runtime& runtime, IpAddress source)
    : runtime_(runtime), source_(std::move(source)) {}

DnsClient::~DnsClient() = default;

Task<Result<std::string>> DnsClient::ask(IpAddress server, std::uint16_t port, std::string query,
                                         Instant deadline) {
  const std::pair key(server, port);
  if (!channels_.contains(key)) {
    if (channels_.size() >= kIdleChannels) {
      std::erase_if(channels_, [](const auto& entry) { return entry.second.use_count() == 1; });
    }
    auto opened = std::make_shared<Channel>(runtime_);
    FOG_CO_TRY(opened->open(server, port, source_));
    channels_.emplace(key, std::move(opened));
  }
  const std::shared_ptr<Channel> channel = channels_.at(key);
  const Answer answer(runtime_);
  channel->send(query, answer);
  co_await answer.wait(deadline);
  answer.set(unavailable("no answer"));
  co_return std::move(answer.value());
}

}  // namespace fog
