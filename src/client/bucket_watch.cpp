#include "fog/client/bucket_watch.hpp"

#include <poll.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <utility>

#include "fog/client/site_channel.hpp"
#include "fog/proto/buckets.pb.h"

namespace fog {

struct BucketWatch::State {
  SiteChannel channel;
  Fd interruption;
  pb::WatchBucket request;
  bool is_asking = false;  // The reply to `request` is still to come.

  // Whether `socket` can be read by the deadline. Without a socket, this only checks for an
  // interrupt.
  Result<bool> wait_for(int socket, Instant deadline) const {
    std::array<pollfd, 2> waited{
        {{.fd = interruption.get(), .events = POLLIN}, {.fd = socket, .events = POLLIN}}};
    const Instant now = std::chrono::steady_clock::now();
    const auto left = std::chrono::ceil<std::chrono::milliseconds>(
        std::clamp(deadline, now, now + std::chrono::days(1)) - now);
    if (::poll(waited.data(), waited.size(), static_cast<int>(left.count())) < 0 &&
        errno != EINTR) {
      return errno_error("poll");
    }
    if (waited[0].revents != 0) {
      return failed("the watch was interrupted");
    }
    return waited[1].revents != 0;
  }

  // An empty reply at the deadline.
  Result<pb::WatchBucket::Reply> ask(Instant deadline) {
    FOG_TRY(wait_for(-1, Instant::min()));
    if (!is_asking) {
      FOG_TRY(channel.begin(request));
      is_asking = true;
    }
    for (bool is_readable = false; !is_readable;) {
      FOG_ASSIGN(is_readable, wait_for(channel.socket(), deadline));
      if (!is_readable && std::chrono::steady_clock::now() >= deadline) {
        return pb::WatchBucket::Reply();
      }
    }
    is_asking = false;
    FOG_ASSIGN(auto reply, channel.reply<pb::WatchBucket>());
    *request.mutable_cursor() = reply.cursor();
    return reply;
  }
};

BucketWatch::BucketWatch(std::unique_ptr<State> state) : state_(std::move(state)) {}
BucketWatch::BucketWatch(BucketWatch&&) noexcept = default;
BucketWatch& BucketWatch::operator=(BucketWatch&&) noexcept = default;
BucketWatch::~BucketWatch() = default;

Result<BucketWatch> BucketWatch::open(const std::filesystem::path& site_directory,
                                      std::string bucket, std::uint64_t ignored_origin) {
  FOG_ASSIGN(SiteDirectory directory, SiteDirectory::open(site_directory));
  Fd interruption(::eventfd(0, EFD_CLOEXEC));
  if (!interruption) {
    return errno_error("eventfd");
  }
  auto state =
      std::make_unique<State>(State{SiteChannel(std::move(directory)), std::move(interruption)});
  state->request.set_bucket(std::move(bucket));
  state->request.set_ignored_origin(ignored_origin);
  FOG_TRY(state->ask(Instant::max()));
  return BucketWatch(std::move(state));
}

Result<BucketEvents> BucketWatch::next(Instant deadline) {
  BucketEvents news;
  while (news.events.empty() && !news.overflowed && std::chrono::steady_clock::now() < deadline) {
    FOG_ASSIGN(const auto reply, state_->ask(deadline));
    news.overflowed = reply.overflowed();
    for (const auto& event : reply.events()) {
      news.events.push_back({event.key(), event.existed(), event.exists()});
    }
  }
  return news;
}

void BucketWatch::interrupt() {
  ::eventfd_write(state_->interruption.get(), 1);
}

}  // namespace fog
