#include "fog/buckets/change_feed.hpp"

#include <utility>

namespace fog::buckets {
namespace {

// Less than a packet, so that one reply can take all there is.
constexpr std::size_t kMaxFeedBytes = 768 << 10;
// A watch returns after this long even without events, so that a dead watcher is not waited on for
// ever.
constexpr Duration kLongestWait = 30s;

std::size_t cost(const ChangeFeed::Event& event) {
  return sizeof event + event.key.size();
}

}  // namespace

void ChangeFeed::add(Event event) {
  if (id_ == 0) {
    return;
  }
  bytes_ += cost(event);
  events_.push_back(std::move(event));
  for (; bytes_ > kMaxFeedBytes; ++first_) {
    bytes_ -= cost(events_.front());
    events_.pop_front();
  }
  grown_.notify_all();
}

Task<pb::WatchBucket::Reply> ChangeFeed::watch(pb::WatchBucket request) {
  if (id_ == 0) {
    id_ = runtime_.random() | 1;
  }
  pb::WatchBucket::Reply reply;
  if (!request.has_cursor()) {
    reply.mutable_cursor()->set_feed(id_);
    reply.mutable_cursor()->set_position(end());
    co_return reply;
  }
  *reply.mutable_cursor() = request.cursor();
  const Instant deadline = runtime_.now() + kLongestWait;
  for (;;) {
    collect(request.ignored_origin(), reply);
    if (reply.overflowed() || !reply.events().empty() || runtime_.now() >= deadline) {
      co_return reply;
    }
    co_await grown_.wait(deadline);
  }
}

void ChangeFeed::collect(std::uint64_t ignored_origin, pb::WatchBucket::Reply& reply) const {
  pb::WatchBucket::Cursor& cursor = *reply.mutable_cursor();
  reply.set_overflowed(cursor.feed() != id_ || cursor.position() < first_);
  for (std::uint64_t next = cursor.position(); !reply.overflowed() && next < end(); ++next) {
    const Event& event = events_[next - first_];
    if (ignored_origin == 0 || event.origin != ignored_origin) {
      pb::WatchBucket::Reply::Event& out = *reply.add_events();
      out.set_key(event.key);
      out.set_existed(event.existed);
      out.set_exists(event.exists);
    }
  }
  cursor.set_feed(id_);
  cursor.set_position(end());
}

}  // namespace fog::buckets
