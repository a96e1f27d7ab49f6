#include "fog/client/site_channel.hpp"

#include <poll.h>
#include <sys/sendfile.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <csignal>
#include <cstring>

#include "fog/net/local/unix_socket.hpp"
#include "fog/proto/local.pb.h"

namespace fog {
namespace {

constexpr std::size_t kMaxHeldBack = 32 << 10;

// sendfile has no MSG_NOSIGNAL, and a site that stops must not end the program that uses it.
ssize_t send_file_quietly(int socket, int file, std::size_t size) {
  sigset_t pipe;
  sigset_t before;
  sigemptyset(&pipe);
  sigaddset(&pipe, SIGPIPE);
  pthread_sigmask(SIG_BLOCK, &pipe, &before);
  const ssize_t sent = TEMP_FAILURE_RETRY(::sendfile(socket, file, nullptr, size));
  const int cause = errno;
  const timespec no_wait{};
  sigtimedwait(&pipe, nullptr, &no_wait);
  pthread_sigmask(SIG_SETMASK, &before, nullptr);
  errno = cause;
  return sent;
}

// Files of the kernel, as in /proc, have sizes that mean nothing, and take up no blocks.
std::size_t whole_pieces_left(int file) {
  struct stat status{};
  const off_t position = ::lseek(file, 0, SEEK_CUR);
  if (position < 0 || ::fstat(file, &status) != 0 || !S_ISREG(status.st_mode) ||
      status.st_blocks == 0 || status.st_size < position) {
    return 0;
  }
  return (status.st_size - position) / Packet::kMaxPayload;
}

Error cannot_read(std::string_view why) {
  return bad_input("cannot read the file: {}", why);
}

}  // namespace

Status SiteChannel::connect() {
  Result<Fd> socket = connect_to_unix_socket(directory_.socket());
  if (!socket && socket.error().code() == Code::unavailable) {
    hang_up();
    silent_since_ = std::chrono::steady_clock::now();
    return unavailable("the site in {0} is not running: start it with 'fog up {0}'",
                       directory_.path().native());
  }
  FOG_ASSIGN(socket_, std::move(socket));
  decoder_ = FrameDecoder();
  head_ = greeting();
  in_exchange_ = false;
  silent_since_.reset();
  apply_timeout();
  return ok();
}

void SiteChannel::set_timeout(Duration timeout) {
  if (std::exchange(timeout_, timeout) != timeout) {
    apply_timeout();
  }
}

// Half of the timeout is for the call itself, and half for asking whether the site is alive.
void SiteChannel::apply_timeout() {
  if (timeout_ && socket_) {
    const Duration half = std::max<Duration>(*timeout_ / 2, 1ms);
    const timeval limit{.tv_sec = half / 1s, .tv_usec = half % 1s / 1us};
    ::setsockopt(socket_.get(), SOL_SOCKET, SO_RCVTIMEO, &limit, sizeof limit);
    ::setsockopt(socket_.get(), SOL_SOCKET, SO_SNDTIMEO, &limit, sizeof limit);
  }
}

Status SiteChannel::check_alive() {
  SiteChannel probe(directory_);
  probe.timeout_ = timeout_;
  probe.is_probe_ = true;
  if (!is_probe_ && probe.call(pb::GetStatus())) {
    return ok();
  }
  hang_up();
  silent_since_ = std::chrono::steady_clock::now() - *timeout_;
  return unavailable("the site in {} does not answer", directory_.path().native());
}

// Between exchanges a site sends nothing, so anything to read is the end of the stream.
bool SiteChannel::can_be_reused() const {
  pollfd socket{.fd = socket_.get(), .events = POLLIN};
  return socket_ && !in_exchange_ && ::poll(&socket, 1, 0) == 0;
}

Status SiteChannel::begin(const google::protobuf::MessageLite& request, More more) {
  if (!can_be_reused()) {
    FOG_TRY(connect());
  }
  in_exchange_ = true;
  packets_sent_ = 0;
  return send(request, {}, more);
}

Status SiteChannel::send(const google::protobuf::MessageLite& body, std::string_view payload,
                         More more) {
  FOG_TRY(append_head(body, payload.size()));
  if (more == More::yes && head_.size() + payload.size() <= kMaxHeldBack) {
    head_ += payload;
    return ok();
  }
  return write(payload);
}

Status SiteChannel::send_content(std::string_view bytes) {
  for (std::size_t offset = 0; offset < bytes.size(); offset += Packet::kMaxPayload) {
    FOG_TRY(send(pb::Content(), bytes.substr(offset, Packet::kMaxPayload), More::yes));
  }
  return ok();
}

Status SiteChannel::send_content(const ContentSource& source) {
  for (Bytes buffer = Bytes::allocate(Packet::kMaxPayload);;) {
    const Result<std::size_t> count = source(buffer.writable());
    if (!count) {
      hang_up();
      return count.error();
    }
    if (*count == 0) {
      return ok();
    }
    FOG_TRY(send_content(buffer.view().substr(0, *count)));
  }
}

Status SiteChannel::send_content(int file, const OnSent& on_sent) {
  const auto advance = [&](std::size_t count) { return on_sent ? on_sent(count) : void(); };
  for (std::size_t count = whole_pieces_left(file); count > 0; --count) {
    FOG_TRY(send_from_file(file, Packet::kMaxPayload));
    advance(Packet::kMaxPayload);
  }
  return send_content([&](std::span<char> buffer) -> Result<std::size_t> {
    const Result<std::size_t> count = read_fully(file, buffer);
    if (!count) {
      return cannot_read(std::strerror(errno));
    }
    advance(*count);
    return *count;
  });
}

// The kernel does not copy these bytes.
Status SiteChannel::send_from_file(int file, std::size_t size) {
  FOG_TRY(append_head(pb::Content(), size));
  FOG_TRY(write({}));
  while (size > 0) {
    const ssize_t sent = send_file_quietly(socket_.get(), file, size);
    if (sent > 0) {
      size -= sent;
    } else if (sent < 0 && (errno == EAGAIN || errno == EPIPE || errno == ECONNRESET)) {
      FOG_TRY(after_failed_write());
    } else {
      Error why = sent == 0 ? failed("the file shrank while it was read")
                            : cannot_read(std::strerror(errno));
      hang_up();
      return why;
    }
  }
  return ok();
}

Status SiteChannel::append_head(const google::protobuf::MessageLite& body,
                                std::size_t payload_size) {
  Packet packet = Packet::request(body);
  packet.envelope.set_payload_size(static_cast<std::uint32_t>(payload_size));
  FOG_TRY(packet.check_size());
  append_frame_head(head_, &packet.envelope, payload_size);
  ++packets_sent_;
  return ok();
}

Status SiteChannel::write(std::string_view payload) {
  const std::string owned_head = std::exchange(head_, {});
  for (std::string_view head = owned_head; !head.empty() || !payload.empty();) {
    std::array<iovec, 2> parts{{{const_cast<char*>(head.data()), head.size()},
                                {const_cast<char*>(payload.data()), payload.size()}}};
    const msghdr message{.msg_iov = parts.data(), .msg_iovlen = parts.size()};
    const ssize_t sent = TEMP_FAILURE_RETRY(::sendmsg(socket_.get(), &message, MSG_NOSIGNAL));
    if (sent < 0) {
      FOG_TRY(after_failed_write());
      continue;
    }
    const std::size_t of_head = std::min<std::size_t>(sent, head.size());
    head.remove_prefix(of_head);
    payload.remove_prefix(sent - of_head);
  }
  return ok();
}

// Succeeds if the site is only slow, so that the write may be tried again.
Status SiteChannel::after_failed_write() {
  if (errno == EAGAIN) {
    return check_alive();
  }
  // A site that hangs up in the middle of a request has said why.
  ::shutdown(socket_.get(), SHUT_WR);
  FOG_ASSIGN(const Packet last_reply, receive());
  FOG_TRY(last_reply.status());
  return lost();
}

Result<Packet> SiteChannel::receive() {
  for (;;) {
    const std::span<char> space = decoder_.space();
    const ssize_t count =
        TEMP_FAILURE_RETRY(::recv(socket_.get(), space.data(), space.size(), MSG_WAITALL));
    if (count < 0 && errno == EAGAIN) {
      FOG_TRY(check_alive());
      continue;
    }
    if (count <= 0) {
      return lost();
    }
    FOG_ASSIGN(std::optional<Packet> packet, decoder_.filled(count));
    if (packet) {
      in_exchange_ = !packet->is_reply();
      // The site hangs up on a request of several packets that fails, but perhaps not at once.
      if (packets_sent_ > 1 && !packet->status()) {
        hang_up();
      }
      return std::move(*packet);
    }
  }
}

Error SiteChannel::lost() {
  hang_up();
  silent_since_ = std::chrono::steady_clock::now();
  return unavailable(
      "the site in {} hung up before it had answered: it stopped, or was busy and this client "
      "stalled",
      directory_.path().native());
}

}  // namespace fog
