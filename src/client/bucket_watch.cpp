#include "fog/client/bucket_watch.hpp"

#include <poll.h>
#include <sys/eventfd.h>
#include <unistd.h>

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

  // Waits for `socket`, if that is one, or else only looks.
  Status check_interruption(int socket) const {
    std::array<pollfd, 2> waited{
        {{.fd = interruption.get(), .events = POLLIN}, {.fd = socket, .events = POLLIN}}};
    if (TEMP_FAILURE_RETRY(::poll(waited.data(), waited.size(), socket < 0 ? 0 : -1)) < 0) {
      return errno_error("poll");
    }
    return waited[0].revents == 0 ? ok() : failed("the watch was interrupted");
  }

  Result<pb::WatchBucket::Reply> ask() {
    FOG_TRY(check_interruption(-1));
    FOG_TRY(channel.begin(request));
    FOG_TRY(check_interruption(channel.socket()));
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
  FOG_TRY(state->ask());
  return BucketWatch(std::move(state));
}

Result<BucketEvents> BucketWatch::next() {
  BucketEvents news;
  while (news.events.empty() && !news.overflowed) {
    FOG_ASSIGN(const auto reply, state_->ask());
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
