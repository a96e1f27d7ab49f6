#include "fog/net/http/connection.hpp"

#include <algorithm>
#include <cstring>
#include <utility>

#include <boost/algorithm/string/predicate.hpp>

namespace fog::http {
namespace {

constexpr std::size_t kInboxSize = Parser::kMaxHeadSize + (8 << 10);
// A write may take longer by this for each byte, which lets a client read at 32 kbit/s.
constexpr Duration kTimeoutPerByte = 250us;
constexpr Duration kLingerTime = 10s;

bool expects_continue(const RequestHead& head) {
  return std::ranges::any_of(head.headers, [](const auto& header) {
    return header.first == "expect" && boost::iequals(header.second, "100-continue");
  });
}

}  // namespace

Connection::Connection(Runtime& runtime, std::unique_ptr<Stream> stream, RequestHandler& handler)
    : runtime_(runtime),
      stream_(std::move(stream)),
      handler_(handler),
      inbox_(Bytes::allocate(kInboxSize)),
      deadline_(runtime.now() + kTimeout) {}

void Connection::close() {
  stream_->close();
  is_idle_ = false;
  deadline_ = Instant::max();
}

void Connection::end_soon() {
  is_ending_ = true;
  if (is_idle_) {
    close();
  }
}

Task<> Connection::run() {
  for (;;) {
    Outcome<std::optional<RequestHead>> head = parser_.parse_head(unread_);
    if (!head) {
      co_await send(handler_.refuse(head.error()), true, false);
      co_return co_await linger();
    }
    if (!*head) {
      const Result<std::size_t> count = co_await stream_->read_some(inbox_space());
      if (!count) {
        co_return;
      }
      unread_ = {unread_.data(), unread_.size() + *count};
      continue;
    }
    is_idle_ = false;
    deadline_ = Instant::max();
    const bool again = co_await serve(std::move(**head));
    if (!again) {
      co_return;
    }
    parser_.reset();
    is_idle_ = true;
    deadline_ = runtime_.now() + kTimeout;
  }
}

Task<bool> Connection::serve(RequestHead head) {
  const bool with_body = head.method != "HEAD";
  body_left_ = parser_.body_size();
  awaits_invitation_ = parser_.is_http_1_1() && expects_continue(head);
  if (awaits_invitation_ && body_has_ended()) {
    // HTTP lets a server skip "100 Continue" here, but botocore then misreads the next response.
    co_await invite_body();
  }
  Response response = co_await handler_.answer(std::move(head), *this);

  const bool is_framed = !response.rest || response.length || parser_.is_http_1_1();
  const bool keep_alive = parser_.keeps_alive() && body_has_ended() && is_framed && !is_ending_;
  const Status sent = co_await send(std::move(response), with_body, keep_alive);
  if (sent && !body_has_ended() && !is_ending_) {
    co_await linger();
  }
  co_return keep_alive && !is_ending_ && sent;
}

bool Connection::body_has_ended() const {
  return !body_failed_ && (body_left_ ? *body_left_ == 0 : parser_.chunks_have_ended());
}

Task<Status> Connection::invite_body() {
  awaits_invitation_ = false;
  return write("HTTP/1.1 100 Continue\r\n\r\n", {});
}

Task<Outcome<std::size_t>> Connection::read(std::span<char> buffer) {
  if (awaits_invitation_) {
    co_await invite_body();
  }
  std::size_t filled = 0;
  while (filled < buffer.size() && !body_has_ended()) {
    const Outcome<std::size_t> count = co_await read_some(buffer.subspan(filled));
    if (!count) {
      body_failed_ = true;
      co_return count;
    }
    filled += *count;
  }
  co_return filled;
}

// It may give nothing, having only filled the inbox.
Task<Outcome<std::size_t>> Connection::read_some(std::span<char> buffer) {
  if (!body_left_) {
    FOG_CO_ASSIGN(const std::size_t count, parser_.parse_chunks(unread_, buffer));
    if (count > 0 || parser_.chunks_have_ended()) {
      co_return count;
    }
    const Status filled = co_await fill_inbox();
    if (!filled) {
      co_return Failure(Failure::incomplete_body, "The body ended before its last chunk.");
    }
    co_return std::size_t{0};
  }
  buffer = buffer.first(std::min<std::uint64_t>(buffer.size(), *body_left_));
  Result<std::size_t> count = unread_.copy(buffer.data(), buffer.size());
  unread_.remove_prefix(*count);
  if (*count == 0) {
    deadline_ = runtime_.now() + kTimeout;
    count = co_await stream_->read_some(buffer);
    deadline_ = Instant::max();
  }
  if (!count) {
    co_return Failure(Failure::incomplete_body, "The body is {} bytes short of its length.",
                      *body_left_);
  }
  *body_left_ -= *count;
  co_return *count;
}

Task<Status> Connection::send(Response response, bool with_body, bool keep_alive) {
  const bool in_chunks = response.rest && !response.length && parser_.is_http_1_1();
  format_head(response, in_chunks, keep_alive);
  if (in_chunks) {
    head_ += fmt::format("{:x}\r\n", response.body.size());
  }
  FOG_CO_TRY(co_await write(head_, with_body ? response.body.view() : ""));
  response.body = Bytes();
  if (with_body && response.rest) {
    co_return co_await send_rest(*response.rest, in_chunks);
  }
  co_return ok();
}

Task<Status> Connection::send_rest(BodySource& rest, bool in_chunks) {
  for (;;) {
    FOG_CO_ASSIGN(const Bytes piece, co_await rest.next());
    head_.clear();
    if (in_chunks) {
      head_ = fmt::format("\r\n{:x}\r\n{}", piece.size(), piece.empty() ? "\r\n" : "");
    }
    if (!head_.empty() || !piece.empty()) {
      FOG_CO_TRY(co_await write(head_, piece.view()));
    }
    if (piece.empty()) {
      co_return ok();
    }
  }
}

void Connection::format_head(const Response& response, bool in_chunks, bool keep_alive) {
  head_.assign("HTTP/1.1 ").append(std::to_string(response.status)).append(" ");
  head_.append(reason_phrase(response.status));
  const auto add = [&](std::string_view name, std::string_view value) {
    head_.append("\r\n").append(name).append(": ").append(value);
  };
  for (const auto& [name, value] : response.headers) {
    add(name, value);
  }
  const bool has_length = response.length || !response.rest;
  if (in_chunks) {
    add("Transfer-Encoding", "chunked");
  } else if (has_length && response.status != 204 && response.status != 304) {
    add("Content-Length", std::to_string(response.length.value_or(response.body.size())));
  }
  if (!keep_alive || !parser_.is_http_1_1()) {
    add("Connection", keep_alive ? "keep-alive" : "close");
  }
  head_.append("\r\n\r\n");
}

// Closing with bytes unread resets the connection, and the client may then lose the response.
Task<> Connection::linger() {
  is_idle_ = true;
  deadline_ = runtime_.now() + kLingerTime;
  for (Result<std::size_t> count = 0; count;) {
    count = co_await stream_->read_some(inbox_.writable());
  }
}

std::span<char> Connection::inbox_space() {
  const std::span<char> inbox = inbox_.writable();
  if (!unread_.empty()) {
    std::memmove(inbox.data(), unread_.data(), unread_.size());
  }
  unread_ = {inbox.data(), unread_.size()};
  return inbox.subspan(unread_.size());
}

Task<Status> Connection::fill_inbox() {
  deadline_ = runtime_.now() + kTimeout;
  FOG_CO_ASSIGN(const std::size_t count, co_await stream_->read_some(inbox_space()));
  deadline_ = Instant::max();
  unread_ = {unread_.data(), unread_.size() + count};
  co_return ok();
}

Task<Status> Connection::write(std::string_view head, std::string_view tail) {
  deadline_ = runtime_.now() + kTimeout + kTimeoutPerByte * static_cast<int>(tail.size());
  const Status written = co_await stream_->write(head, tail);
  deadline_ = Instant::max();
  co_return written;
}

}  // namespace fog::http
