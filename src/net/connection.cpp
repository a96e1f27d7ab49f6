#include "fog/net/connection.hpp"

#include <algorithm>
#include <utility>

#include <spdlog/spdlog.h>

namespace fog {
namespace {

constexpr std::uint64_t kNoReply = 0;  // As a call number.
constexpr std::size_t kPieceSize = 64 << 10;
constexpr std::size_t kMaxCalls = 128;
// Above kMaxCalls, because a peer stops counting a call that has timed out while this site may
// still be serving it.
constexpr std::size_t kMaxServed = 2 * kMaxCalls;
constexpr std::size_t kMaxSmallOutput = 32 << 20;
// Silence is counted in ticks, not read off the clock, so that a pause of our own is not blamed
// on the peer.
constexpr int kTicksOfSilence = 4;

}  // namespace

Connection::Connection(Runtime& runtime, std::unique_ptr<Stream> stream, std::string peer,
                       Duration silence_limit, Traffic& traffic, Server server)
    : runtime_(runtime),
      stream_(std::move(stream)),
      peer_(std::move(peer)),
      silence_limit_(silence_limit),
      traffic_(traffic),
      server_(std::move(server)),
      call_slots_(runtime, kMaxCalls),
      output_waiting_(runtime) {}

std::shared_ptr<Connection> Connection::start(Runtime& runtime, std::unique_ptr<Stream> stream,
                                              std::string peer, Duration silence_limit,
                                              Traffic& traffic, Server server) {
  auto connection = std::make_shared<Connection>(runtime, std::move(stream), std::move(peer),
                                                 silence_limit, traffic, std::move(server));
  runtime.spawn(connection->send_all(connection));
  runtime.spawn(connection->receive_all(connection));
  return connection;
}

Task<Result<Packet>> Connection::call(Packet request, Instant deadline) {
  Semaphore::Permit slot = call_slots_.try_acquire();
  if (!slot) {
    // A slot that comes too late is freed with the Future.
    const Future<Semaphore::Permit> turn(runtime_, await_slot(shared_from_this()));
    co_await turn.wait(deadline);
    if (!turn.ready()) {
      co_return unavailable("the {} calls before it did not end in time", kMaxCalls);
    }
    slot = std::move(turn.value());
  }
  if (closed_) {
    co_return *closed_;
  }
  const std::uint64_t call = ++last_call_;
  request.envelope.set_call(call);
  FOG_CO_TRY(request.check_size());
  const Future<Result<Packet>> reply(runtime_);
  calls_.emplace(call, reply);
  send(std::move(request));
  co_await watch(reply, deadline);
  calls_.erase(call);
  co_return std::move(reply.value());
}

Task<Semaphore::Permit> Connection::await_slot(Self /*self*/) {
  co_return co_await call_slots_.acquire();
}

Status Connection::tell(Packet request) {
  if (closed_) {
    return *closed_;
  }
  FOG_TRY(request.check_size());
  request.envelope.set_call(kNoReply);
  send(std::move(request));
  return ok();
}

Task<> Connection::watch(Future<Result<Packet>> reply, Instant deadline) {
  for (int silent_ticks = 0; !reply.ready();) {
    const std::uint64_t signs_before = signs_of_life_;
    co_await reply.wait(std::min(deadline, runtime_.now() + silence_limit_ / kTicksOfSilence));
    silent_ticks = signs_of_life_ == signs_before ? silent_ticks + 1 : 0;
    if (runtime_.now() >= deadline) {
      reply.set(unavailable("no reply in time"));
    } else if (silent_ticks == kTicksOfSilence) {
      fell_silent_ = true;
      close(unavailable("silent for {:.1f} s", to_ms(silence_limit_) / 1000));
    } else if (silent_ticks > 0 && std::exchange(pinged_at_, signs_of_life_) != signs_of_life_) {
      Packet ping = Packet::request(pb::Ping());
      ping.envelope.set_call(++last_call_);
      send(std::move(ping));
    }
  }
}

void Connection::close(const Error& why) {
  if (closed_) {
    return;
  }
  // Anything but a broken link means a peer that misbehaves, or that needs an upgrade.
  spdlog::log(why.code() == Code::unavailable ? spdlog::level::debug : spdlog::level::warn,
              "connection with {} closed: {}", peer_, why.message());
  closed_ = Error(Code::unavailable, why.message());
  stream_->close();
  output_waiting_.notify_all();
  for (const auto& [call, reply] : calls_) {
    reply.set(*closed_);
  }
}

Task<> Connection::receive_all(Self /*self*/) {
  FrameDecoder decoder;
  while (!closed_) {
    const Result<std::size_t> count = co_await stream_->read_some(decoder.space());
    if (!count) {
      close(count.error());
      break;
    }
    ++signs_of_life_;
    traffic_.bytes_received += *count;
    Result<std::optional<Packet>> packet = decoder.filled(*count);
    if (!packet) {
      close(packet.error());
    } else if (*packet) {
      dispatch(std::move(**packet));
    }
  }
}

void Connection::dispatch(Packet packet) {
  const std::uint64_t call = packet.envelope.call();
  if (packet.is_reply()) {
    if (const auto waiting = calls_.find(call); waiting != calls_.end()) {
      waiting->second.set(std::move(packet));
    }
  } else if (serving_ + large_out_.size() < kMaxServed) {
    ++serving_;
    runtime_.spawn(serve(shared_from_this(), std::move(packet)));
  } else {
    Packet refusal = Packet::failure(unavailable("too busy"));
    refusal.envelope.set_call(call);
    send(std::move(refusal));
  }
}

Task<> Connection::serve(Self /*self*/, Packet request) {
  const std::uint64_t call = request.envelope.call();
  Packet reply = co_await server_(std::move(request));
  reply.envelope.set_call(call);
  if (const Status fits = reply.check_size(); !fits) {
    reply = Packet::failure(fits.error());
    reply.envelope.set_call(call);
  }
  --serving_;
  send(std::move(reply));
}

void Connection::send(Packet packet) {
  if (closed_ || (packet.is_reply() && packet.envelope.call() == kNoReply)) {
    return;
  }
  if (packet.payload.size() > kPieceSize) {
    large_out_.push_back(std::move(packet));
  } else {
    append_frame_head(small_out_, &packet.envelope, packet.payload.size());
    small_out_ += packet.payload.view();
  }
  if (small_out_.size() > kMaxSmallOutput) {
    close(failed("it does not read what we send"));
  }
  output_waiting_.notify_one();
}

Task<> Connection::send_all(Self /*self*/) {
  std::size_t offset = 0;  // In the payload of the first large packet.
  while (!closed_) {
    if (small_out_.empty() && large_out_.empty()) {
      co_await output_waiting_.wait();
      continue;
    }
    std::string head = std::exchange(small_out_, {});
    Bytes piece;
    if (!large_out_.empty()) {
      const Packet& large = large_out_.front();
      piece = large.payload.slice(offset, kPieceSize);
      append_frame_head(head, offset == 0 ? &large.envelope : nullptr, piece.size());
      offset += piece.size();
      if (offset == large.payload.size()) {
        large_out_.pop_front();
        offset = 0;
      }
    }
    traffic_.bytes_sent += head.size() + piece.size();
    const Status written = co_await stream_->write(head, piece.view());
    if (!written) {
      close(written.error());
    } else if (!piece.empty()) {
      ++signs_of_life_;  // The peer is reading, though our ping may queue behind this data.
    }
  }
  large_out_.clear();
}

}  // namespace fog
