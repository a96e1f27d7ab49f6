#include "fog/site/conversation.hpp"

namespace fog {

Task<Result<Packet>> Conversation::read() {
  for (;;) {
    if (decoder_.next_allocation() > Admission::kFreeBytes) {
      co_await place_.take();
    }
    const std::span<char> space = decoder_.space();
    // A request is several short parts, which are worth fetching in one call.
    if (unread_.empty() && space.size() < inbox_.size()) {
      FOG_CO_ASSIGN(const std::size_t arrived, co_await read_some(inbox_));
      unread_ = {inbox_.data(), arrived};
    }
    std::size_t count = unread_.copy(space.data(), space.size());
    unread_.remove_prefix(count);
    if (count == 0) {
      FOG_CO_ASSIGN(count, co_await read_some(space));
    }
    FOG_CO_ASSIGN(std::optional<Packet> packet, decoder_.filled(count));
    if (packet) {
      co_return std::move(*packet);
    }
  }
}

Task<Result<std::size_t>> Conversation::read_some(std::span<char> buffer) {
  set_idle(true);
  Result<std::size_t> count = co_await stream_->read_some(buffer);
  set_idle(false);
  co_return count;
}

void Conversation::set_idle(bool idle) {
  place_.set_idle(idle);
  idle_since_ = idle ? std::optional(runtime_.now()) : std::nullopt;
}

void Conversation::close() {
  hang_up();
  stream_->close();
}

Task<> Conversation::reserve(std::size_t bytes) {
  if (bytes > Admission::kFreeBytes) {
    co_await place_.take();
  } else {
    place_.leave();
  }
}

void Conversation::hold(const Packet& packet) {
  append_frame_head(head_, &packet.envelope, packet.payload.size());
  head_ += packet.payload.view();
}

Task<Status> Conversation::write(Packet packet) {
  if (const Status fits = packet.check_size(); !fits) {
    packet = Packet::failure(fits.error());
  }
  append_frame_head(head_, &packet.envelope, packet.payload.size());
  set_idle(true);
  const Status written = co_await stream_->write(head_, packet.payload.view());
  set_idle(false);
  head_.clear();
  if (head_.capacity() > inbox_.size()) {
    head_.shrink_to_fit();
  }
  co_return written;
}

}  // namespace fog
