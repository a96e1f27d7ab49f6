#pragma once

#include <array>
#include <memory>
#include <string>
#include <string_view>
#include <utility>

#include "fog/net/frames.hpp"
#include "fog/net/network.hpp"

namespace fog {

/// The site's end of one local client's connection. Packets go one at a time, and each write waits
/// for the socket, so a client that does not read holds up nobody but itself.
class Conversation {
 public:
  explicit Conversation(std::unique_ptr<Stream> stream) : stream_(std::move(stream)) {}

  Task<Result<Packet>> read();
  Task<Status> write(Packet packet);
  /// Keeps a small packet back until the next write, so that the client wakes once for both.
  void hold(const Packet& packet);

  /// Ends it after the next write, for a request that the client has not finished sending.
  void hang_up() { hung_up_ = true; }
  bool is_open() const { return !hung_up_; }

 private:
  std::unique_ptr<Stream> stream_;
  FrameDecoder decoder_;
  std::array<char, 8 << 10> inbox_{};
  std::string_view unread_;  // Of the inbox.
  std::string head_ = greeting();
  bool hung_up_ = false;
};

}  // namespace fog
