#include "fog/coordination/tuple_space.hpp"

#include <algorithm>
#include <array>
#include <thread>
#include <utility>

#include "fog/base/name_text.hpp"
#include "fog/client/bucket_watch.hpp"
#include "fog/client/durability.hpp"

namespace fog {
namespace {

constexpr Duration kRepeatFor = 10s;
constexpr Duration kRepeatPause = 200ms;
constexpr Duration kUnreadablePause = 5s;
constexpr Duration kHarmlessClockError = 1min;
constexpr Duration kLongestTimeout = std::chrono::days(36500);

Instant steady_now() {
  return std::chrono::steady_clock::now();
}

template <typename T>
bool is_failure(const Result<T>& result, Code code) {
  return !result && result.error().code() == code;
}

// For a call that may be repeated.
template <typename Call>
auto persistently(const Call& call) {
  for (std::optional<Instant> end;; std::this_thread::sleep_for(kRepeatPause)) {
    auto result = call();
    end = end.value_or(steady_now() + kRepeatFor);
    if (!is_failure(result, Code::unavailable) || steady_now() >= *end) {
      return result;
    }
  }
}

Status check_lease_length(Duration length) {
  if (length <= Duration() || length > kLongestLease) {
    return bad_input("a lease lasts more than no time, and at most a year");
  }
  return ok();
}

// Not Code::not_found, which a caller would take for a space without a match.
Error no_space(const std::string& name) {
  return bad_input("no space {0:.100}: make it with 'fog bucket create {0:.100} --strict'",
                   printable(name));
}

Error lease_lost() {
  return {Code::condition_not_met, "the lease has ended: the tuple is gone, or is another's"};
}

// Returns at the deadline too.
Status await_key(BucketWatch& watch, const std::string& prefix, Instant deadline) {
  const auto is_news = [&](const BucketEvents::Event& event) {
    return event.exists && event.key.starts_with(prefix);
  };
  while (steady_now() < deadline) {
    FOG_ASSIGN(const BucketEvents news, persistently([&] { return watch.next(deadline); }));
    if (news.overflowed || std::ranges::any_of(news.events, is_news)) {
      break;
    }
  }
  return ok();
}

}  // namespace

TupleSpace::TupleSpace(std::filesystem::path site_directory, Client client, std::string bucket)
    : site_directory_(std::move(site_directory)),
      client_(std::move(client)),
      bucket_(std::move(bucket)) {
  std::random_device device;
  std::seed_seq seed{device(), device(), device(), device()};
  random_.seed(seed);
}

Result<TupleSpace> TupleSpace::open(const std::filesystem::path& site_directory,
                                    std::string bucket) {
  FOG_ASSIGN(Client client, Client::connect(site_directory));
  const Result<BucketInfo> info = find_bucket(client, bucket);
  if (is_failure(info, Code::not_found)) {
    return no_space(bucket);
  }
  FOG_TRY(info);
  if (!info->arbiter) {
    return bad_input("the bucket {} cannot be a space: it was not created with --strict", bucket);
  }
  TupleSpace space(site_directory, std::move(client), std::move(bucket));
  const Duration error = space.wall_now() - info->listed.value_or(space.wall_now());
  space.clock_error_ = std::chrono::abs(error) > kHarmlessClockError ? error : Duration();
  return space;
}

WallTime TupleSpace::wall_now() const {
  return std::chrono::system_clock::now() - clock_error_;
}

std::string TupleSpace::new_token() {
  const std::array<std::uint64_t, 2> halves{random_(), random_()};
  return fmt::format("{:016x}", fmt::join(halves, ""));
}

Status TupleSpace::commit(const std::vector<Change>& changes) {
  const WriteOptions once{.request_id = new_token()};
  return status_of(persistently([&] { return bucket().commit(changes, once); }));
}

Status TupleSpace::out(const Tuple& tuple, bool sync) {
  const StoredTuple stored{
      .id = fmt::format("{:016x}{:016x}", wall_now().time_since_epoch().count(), random_()),
      .fingerprint = tuple.fingerprint};
  const std::vector<Change> changes = stored.changes(Change::Action::set);
  const Bucket::Fill fill = [&](ContentWriter& writer) { return writer.append(tuple.json); };
  const WriteOptions once{.request_id = stored.id};
  FOG_ASSIGN(const std::vector<Version> made,
             persistently([&] { return bucket().write(changes, fill, once); }));
  if (!sync) {
    return ok();
  }
  const Status secured = secure(client_, bucket_, {made.front().content.cid});
  // A tuple that has been taken meanwhile no longer needs its copies.
  if (secured || is_failure(bucket().stat(changes.front().key), Code::not_found)) {
    return ok();
  }
  return secured.error().within("the tuple is in the space, but the policy is not met yet");
}

Result<std::string> TupleSpace::rd(const Pattern& pattern, Timeout timeout) {
  FOG_ASSIGN(Leased match, await({.pattern = pattern}, timeout));
  return std::move(match.tuple);
}

Result<std::string> TupleSpace::in(const Pattern& pattern, Timeout timeout) {
  FOG_ASSIGN(Leased match, await({.pattern = pattern, .takes = true}, timeout));
  return std::move(match.tuple);
}

Result<TupleSpace::Leased> TupleSpace::lease(const Pattern& pattern, Duration length,
                                             Timeout timeout) {
  FOG_TRY(check_lease_length(length));
  return await({.pattern = pattern, .takes = true, .lease = length}, timeout);
}

Result<TupleSpace::Leased> TupleSpace::await(const Want& want, Timeout timeout) {
  Result<Sight> last = keep_looking(want, timeout);
  if (is_failure(last, Code::not_found)) {
    return no_space(bucket_);
  }
  FOG_ASSIGN(Sight sight, std::move(last));
  if (sight.match) {
    return *std::move(sight.match);
  }
  return sight.unreadable.value_or(not_found("no tuple in {} matches", bucket_));
}

// Only the first search and the last ask the arbiter. The others are local, and follow changes that
// have reached this site.
Result<TupleSpace::Sight> TupleSpace::keep_looking(const Want& want, Timeout timeout) {
  const Instant deadline =
      steady_now() + std::clamp(timeout.value_or(kLongestTimeout), Duration(), kLongestTimeout);
  const std::string prefix = TupleSearch(bucket(), want.pattern, true).prefix();
  std::optional<BucketWatch> watch;
  bool local = false;
  for (bool is_contended = false;;) {
    FOG_ASSIGN(Sight sight, look(want, local, is_contended));
    if (sight.match) {
      return sight;
    }
    is_contended = sight.was_beaten;
    if (sight.was_beaten) {
      local = true;
      continue;
    }
    if (steady_now() >= deadline && !local) {
      return sight;
    }
    if (watch) {
      FOG_TRY(await_key(*watch, prefix, std::min(deadline, sight.next_chance)));
    } else {
      FOG_ASSIGN(watch, persistently([&] { return BucketWatch::open(site_directory_, bucket_); }));
    }
    local = steady_now() < deadline;
  }
}

Result<TupleSpace::Sight> TupleSpace::look(const Want& want, bool local, bool is_contended) {
  Sight sight;
  for (TupleSearch search(bucket(), want.pattern, local);;) {
    FOG_ASSIGN(std::vector<StoredTuple> found, persistently([&] { return search.next(); }));
    if (found.empty()) {
      return sight;
    }
    // Without a shuffle, all takers would keep competing for the same tuple.
    if (is_contended) {
      std::ranges::shuffle(found, random_);
    }
    for (StoredTuple& tuple : found) {
      if (const Duration left = tuple.lease_left(wall_now()); left > Duration()) {
        sight.next_chance = std::min(sight.next_chance, steady_now() + left);
        continue;
      }
      FOG_TRY(try_tuple(want, std::move(tuple), sight));
      if (sight.match || sight.was_beaten) {
        return sight;
      }
    }
  }
}

// Read the content first, so that an unreadable tuple is never taken.
Status TupleSpace::try_tuple(const Want& want, StoredTuple tuple, Sight& sight) {
  Result<std::string> json = client_.get(tuple.content.cid, {.holder = tuple.content.holder});
  if (!json) {
    const Result<Version> now = persistently([&] { return bucket().stat(tuple.found_key); });
    sight.was_beaten = is_failure(now, Code::not_found);
    const Code code = is_failure(json, Code::not_found) ? Code::failed : json.error().code();
    sight.unreadable =
        Error(code, "a tuple matches, but cannot be read: " + json.error().message());
    sight.next_chance = std::min(sight.next_chance, steady_now() + kUnreadablePause);
    return sight.was_beaten ? ok() : status_of(now);
  }
  Leased match{.tuple = *std::move(json)};
  if (want.lease) {
    tuple.lease = new_token();
    tuple.lease_length = want.lease;
    tuple.leased_until = wall_now() + *want.lease;
    match.lease = fmt::format("{}.{}.{}", tuple.id, tuple.fingerprint.types, tuple.lease);
  }
  if (want.takes) {
    Status taken =
        commit(tuple.guarded_changes(want.lease ? Change::Action::set : Change::Action::purge));
    sight.was_beaten = is_failure(taken, Code::condition_not_met);
    if (is_failure(taken, Code::not_found)) {
      return failed("the keys of the tuple {} have been changed by hand: {}", tuple.id,
                    taken.error().message());
    }
    if (!taken) {
      return sight.was_beaten ? ok() : taken;
    }
  }
  sight.match = std::move(match);
  return ok();
}

Result<StoredTuple> TupleSpace::find_leased(std::string_view lease) {
  const std::size_t first = lease.find('.');
  const std::size_t last = lease.rfind('.');
  if (std::ranges::count(lease, '.') != 2 || lease.ends_with('.') ||
      lease.find_first_not_of("0123456789abcdefinos.") != std::string_view::npos) {
    return bad_input("'{:.100}' is not a lease, as 'fog tuple in --lease' prints",
                     printable(lease));
  }
  const std::string key = StoredTuple::first_key(
      std::string(lease.substr(first + 1, last - first - 1)), std::string(lease.substr(0, first)));
  const Result<Version> version = persistently([&] { return bucket().stat(key); });
  if (is_failure(version, Code::not_found)) {
    return lease_lost();
  }
  FOG_TRY(version);
  std::optional<StoredTuple> tuple = StoredTuple::from(key, *version);
  if (!tuple || tuple->lease != lease.substr(last + 1)) {
    return lease_lost();
  }
  return *std::move(tuple);
}

// A renewal by another thread of the same taker may come in between.
Status TupleSpace::change_leased(std::string_view lease, Change::Action action,
                                 std::optional<Duration> length) {
  for (;;) {
    FOG_ASSIGN(StoredTuple tuple, find_leased(lease));
    if (length) {
      tuple.lease_length = length;
      tuple.leased_until = wall_now() + *length;
    } else {
      tuple.lease.clear();
    }
    if (Status changed = commit(tuple.guarded_changes(action));
        !is_failure(changed, Code::condition_not_met)) {
      return changed;
    }
  }
}

Status TupleSpace::done(std::string_view lease) {
  return change_leased(lease, Change::Action::purge, std::nullopt);
}

Status TupleSpace::renew(std::string_view lease, Duration length) {
  FOG_TRY(check_lease_length(length));
  return change_leased(lease, Change::Action::set, length);
}

Status TupleSpace::release(std::string_view lease) {
  return change_leased(lease, Change::Action::set, std::nullopt);
}

}  // namespace fog
