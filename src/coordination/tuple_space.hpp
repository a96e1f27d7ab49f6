#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <random>
#include <string>
#include <string_view>

#include "fog/coordination/tuple_index.hpp"

namespace fog {

/// A strict bucket as a Linda tuple space. Calls block. Use one TupleSpace for each thread.
///
/// A call goes on for some seconds through a restart of the site or a lost reply, and never takes
/// effect twice. After Code::unavailable it may or may not have. Without a lease, that can lose a
/// tuple.
class TupleSpace {
 public:
  /// How long to wait for a match. Nothing means for ever.
  using Timeout = std::optional<Duration>;

  struct Leased {
    std::string tuple;
    std::string lease;  ///< Valid at any site.
  };

  /// Code::bad_input unless `bucket` is a strict one.
  static Result<TupleSpace> open(const std::filesystem::path& site_directory, std::string bucket);

  /// With `sync` it returns only once the tuple is kept as the bucket's policy asks.
  Status out(const Tuple& tuple, bool sync = false);

  /// These give a tuple's JSON, or Code::not_found once the timeout has passed. One whose content
  /// cannot be read now is passed over, and if no other comes, that failure is the result.
  Result<std::string> rd(const Pattern& pattern, Timeout timeout = std::nullopt);
  Result<std::string> in(const Pattern& pattern, Timeout timeout = std::nullopt);
  /// Hides the tuple for `length` instead of removing it. The sites measure elapsed time, so a
  /// wrong clock has no effect. Afterwards any taker may have the tuple.
  Result<Leased> lease(const Pattern& pattern, Duration length, Timeout timeout = std::nullopt);

  /// Code::condition_not_met if another taker has had the tuple since. So of all who lease a tuple,
  /// `done` succeeds for one, whatever their clocks say.
  Status done(std::string_view lease);
  Status renew(std::string_view lease, Duration length);
  Status release(std::string_view lease);

 private:
  struct Want {
    const Pattern& pattern;
    bool takes = false;
    std::optional<Duration> lease;
  };
  /// What one look at the space has found.
  struct Sight {
    std::optional<Leased> match;
    bool was_beaten = false;  // Another taker was quicker.
    std::optional<Error> unreadable;
    Instant next_chance = Instant::max();  // When to retry even if nothing has changed.
  };

  TupleSpace(std::filesystem::path site_directory, Client client, std::string bucket);

  Bucket bucket() { return {client_, bucket_}; }
  Result<Leased> await(const Want& want, Timeout timeout);
  Result<Sight> keep_looking(const Want& want, Timeout timeout);
  Result<Sight> look(const Want& want, bool local, bool is_contended);
  Status try_tuple(const Want& want, StoredTuple tuple, Sight& sight);
  Result<StoredTuple> find_leased(std::string_view lease);
  Status commit(const std::vector<Change>& changes);
  Status change_leased(std::string_view lease, Change::Action action,
                       std::optional<Duration> length);
  std::string new_token();
  WallTime wall_now() const;

  std::filesystem::path site_directory_;
  Client client_;
  std::string bucket_;
  std::mt19937_64 random_;
  Duration clock_error_{};  // Of this machine, against the site.
};

}  // namespace fog
