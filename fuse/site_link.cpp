#include "fog/fuse/site_link.hpp"

#include <algorithm>
#include <random>
#include <thread>

namespace fog::fuse {
namespace {

constexpr std::size_t kMaxIdleClients = 16;
constexpr Duration kPauseBetweenTries = 20ms;
// Even a site that has timed out gets this long to answer, so that its return is noticed.
constexpr Duration kLeastTimeout = 500ms;

std::uint64_t random_origin() {
  std::random_device random;
  return std::uniform_int_distribution<std::uint64_t>(1)(random);
}

}  // namespace

SiteLink::SiteLink(std::filesystem::path directory, std::string bucket, Duration timeout)
    : directory_(std::move(directory)),
      bucket_(std::move(bucket)),
      timeout_(timeout),
      origin_(random_origin()) {}

Status SiteLink::persist(std::optional<Client>& client,
                         const std::function<Status(Attempt&)>& ask) {
  bool is_repeat = false;
  const std::string request_id = is_strict_ ? fmt::format("mount-{:x}-{}", origin_, ++calls_) : "";
  const auto try_once = [&]() -> Status {
    if (!client) {
      FOG_ASSIGN(client, take_client());
    }
    client->set_patience(std::max(time_left(), kLeastTimeout));
    Attempt attempt{*client, Bucket(*client, bucket_), std::exchange(is_repeat, !is_strict_),
                    request_id};
    return ask(attempt);
  };
  // The site may answer other calls, and still drop this one every time.
  std::optional<Instant> deadline;
  for (;; std::this_thread::sleep_for(kPauseBetweenTries)) {
    Status outcome = try_once();
    if (outcome || outcome.error().code() != Code::unavailable ||
        (client && !client->silent_since())) {
      note_answer();
      return outcome;
    }
    const Instant now = std::chrono::steady_clock::now();
    note_silence(client ? *client->silent_since() : now);
    deadline = deadline.value_or(now + time_left());
    if (now >= *deadline) {
      return outcome;
    }
  }
}

Result<Client> SiteLink::take_client() {
  if (const std::scoped_lock lock(mutex_); !idle_.empty()) {
    Client client = std::move(idle_.back());
    idle_.pop_back();
    return client;
  }
  return Client::connect(directory_);
}

void SiteLink::give_back(std::optional<Client>& client) {
  const std::scoped_lock lock(mutex_);
  std::optional<Client> returned = std::exchange(client, std::nullopt);
  if (returned && idle_.size() < kMaxIdleClients) {
    idle_.push_back(*std::move(returned));
  }
}

Duration SiteLink::time_left() {
  const std::scoped_lock lock(mutex_);
  return silent_since_ ? *silent_since_ + timeout_ - std::chrono::steady_clock::now() : timeout_;
}

void SiteLink::note_answer() {
  const std::scoped_lock lock(mutex_);
  silent_since_.reset();
}

void SiteLink::note_silence(Instant since) {
  const std::scoped_lock lock(mutex_);
  silent_since_ = silent_since_.value_or(since);
}

}  // namespace fog::fuse
