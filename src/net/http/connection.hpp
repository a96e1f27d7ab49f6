#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "fog/net/http/parser.hpp"
#include "fog/net/network.hpp"

namespace fog::http {

/// One client's connection: its requests one after another, each with its response.
class Connection final : private RequestBody {
 public:
  /// For a request's whole head, counted from the last response, and for each read of its body.
  static constexpr Duration kTimeout = 60s;

  Connection(Runtime& runtime, std::unique_ptr<Stream> stream, RequestHandler& handler);
  virtual ~Connection() = default;

  /// Ends when the connection has.
  Task<> run();

  /// When the owner should close it, for a client that keeps it waiting.
  Instant deadline() const { return deadline_; }
  /// Whether no request would be lost if it were closed now.
  bool is_idle() const { return is_idle_; }
  void close();
  /// Closes it once the request under way, if any, has its response.
  void end_soon();

 private:
  std::optional<std::uint64_t> remaining() const override { return body_left_; }
  Task<Outcome<std::size_t>> read(std::span<char> buffer) override;

  /// Whether another request may follow.
  Task<bool> serve(RequestHead head);
  Task<Outcome<std::size_t>> read_some(std::span<char> buffer);
  bool body_has_ended() const;
  Task<Status> invite_body();
  Task<Status> send(Response response, bool with_body, bool keep_alive);
  Task<Status> send_rest(BodySource& rest, bool in_chunks);
  void format_head(const Response& response, bool in_chunks, bool keep_alive);
  Task<> linger();

  std::span<char> inbox_space();
  Task<Status> fill_inbox();
  Task<Status> write(std::string_view head, std::string_view tail);

  Runtime& runtime_;
  std::unique_ptr<Stream> stream_;
  RequestHandler& handler_;
  Parser parser_;
  Bytes inbox_;
  std::string_view unread_;  // Of the inbox.
  std::string head_;

  Instant deadline_;
  bool is_idle_ = true;
  bool is_ending_ = false;
  std::optional<std::uint64_t> body_left_;
  bool body_failed_ = false;
  bool awaits_invitation_ = false;
};

}  // namespace fog::http
