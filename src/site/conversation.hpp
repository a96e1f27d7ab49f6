#pragma once

#include <array>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "fog/net/local/frames.hpp"
#include "fog/net/network.hpp"
#include "fog/site/admission.hpp"

namespace fog {

/// The site's end of one local client's connection. Packets go one at a time, and each write waits
/// for the socket, so a client that does not read holds up nobody but itself.
class Conversation {
 public:
  Conversation(Runtime& runtime, std::unique_ptr<Stream> stream, Admission& admission)
      : runtime_(runtime),
        stream_(std::move(stream)),
        place_(admission, [this] { stream_->close(); }) {}

  /// For a large packet it takes a place, as `reserve` does.
  Task<Result<Packet>> read();
  Task<Status> write(Packet packet);
  /// Keeps a small packet back until the next write, so that the client wakes once for both.
  void hold(const Packet& packet);

  /// Declares that the site is about to keep `bytes` in memory for this client, instead of what it
  /// has kept so far. For a large amount the client waits for a place, which it keeps at most until
  /// the request ends.
  Task<> reserve(std::size_t bytes);
  void release() { place_.leave(); }

  /// Ends the conversation after the next write, for a request that the client has not finished
  /// sending.
  void hang_up() { hung_up_ = true; }
  bool is_open() const { return !hung_up_; }
  /// Ends the conversation now: what is under way fails.
  void close();

  /// Marks whether a request is under way that a stopping site should finish. The server sets it
  /// for each request. A handler that only waits for news, for any length of time, clears it.
  void set_busy(bool busy) { busy_ = busy; }
  bool is_busy() const { return busy_; }
  /// For how long the site has now been waiting for the client to send or to read.
  Duration stalled_for() const { return idle_since_ ? runtime_.now() - *idle_since_ : Duration(); }

 private:
  Task<Result<std::size_t>> read_some(std::span<char> buffer);
  void set_idle(bool idle);

  Runtime& runtime_;
  std::unique_ptr<Stream> stream_;
  Admission::Place place_;
  FrameDecoder decoder_;
  std::array<char, 8 << 10> inbox_{};
  std::string_view unread_;  // Of the inbox.
  std::string head_ = greeting();
  bool hung_up_ = false;
  bool busy_ = false;
  std::optional<Instant> idle_since_;
};

}  // namespace fog
