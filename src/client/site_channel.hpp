#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "fog/base/time.hpp"
#include "fog/client/client.hpp"
#include "fog/net/local/frames.hpp"
#include "fog/net/local/site_directory.hpp"

namespace fog {

/// The client's end of a site's Unix socket: packets, one at a time, with blocking calls.
class SiteChannel {
 public:
  explicit SiteChannel(SiteDirectory directory) : directory_(std::move(directory)) {}

  /// Whether another packet follows. If so, a small packet is sent with the next, so that the site
  /// wakes once.
  enum class More { no, yes };

  /// Starts an exchange. It connects anew if the site has hung up, or if the last exchange did not
  /// run to its reply.
  Status begin(const google::protobuf::MessageLite& request, More more = More::no);
  /// A further packet of the exchange.
  Status send(const google::protobuf::MessageLite& body, std::string_view payload = {},
              More more = More::no);

  /// Content, in as many packets as it takes. A further packet must follow.
  Status send_content(std::string_view bytes);
  Status send_content(const ContentSource& source);
  /// The rest of a file or pipe. Bad input if it cannot be read.
  Status send_content(int file, const OnSent& on_sent);

  Result<Packet> receive();

  /// The exchange's last packet, as `Request::Reply` or as the error that it carries.
  template <typename Request>
  Result<typename Request::Reply> reply() {
    FOG_ASSIGN(const Packet packet, receive());
    FOG_TRY(packet.status());
    return packet.parse<typename Request::Reply>();
  }

  /// A whole exchange of one packet each way.
  template <typename Request>
  Result<typename Request::Reply> call(const Request& request) {
    FOG_TRY(begin(request));
    return reply<Request>();
  }

  /// For `poll`: it is readable once `receive` has something to give.
  int socket() const { return socket_.get(); }

  Status connect();
  /// Abandons the exchange, so that the site drops its side of it now.
  void hang_up() { socket_ = Fd(); }

  /// See Client::set_patience and Client::silent_since.
  void set_timeout(Duration timeout);
  std::optional<Instant> silent_since() const { return silent_since_; }

 private:
  bool can_be_reused() const;
  void apply_timeout();
  Status check_alive();
  Status append_head(const google::protobuf::MessageLite& body, std::size_t payload_size);
  Status send_from_file(int file, std::size_t size);
  Status write(std::string_view payload);
  Status after_failed_write();
  Error lost();

  SiteDirectory directory_;
  Fd socket_;
  FrameDecoder decoder_;
  std::string head_;
  bool in_exchange_ = false;
  std::size_t packets_sent_ = 0;  // In this exchange.
  std::optional<Duration> timeout_;
  bool is_probe_ = false;
  std::optional<Instant> silent_since_;
};

/// Says in a request how long the site may wait. Without `timeout`, the site chooses.
template <typename Request>
void limit_wait(Request& request, std::optional<Duration> timeout) {
  if (timeout) {
    request.set_timeout_ms(static_cast<std::uint32_t>(std::clamp(to_ms(*timeout), 0.0, 1e9)));
  }
}

}  // namespace fog
