#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "fog/client/bucket.hpp"
#include "fog/coordination/tuple.hpp"

// How tuples are stored in a bucket. Each is the content of these keys, which always change
// together and have the same attributes. So any one of them tells whether it matches, and whether
// it is taken.
//
//   tuples/LENGTH/TYPES/ID
//   index/LENGTH/FIELD/HASH/ID     for each of its first kIndexedFields

namespace fog {

constexpr std::size_t kIndexedFields = 16;
constexpr Duration kLongestLease = std::chrono::days(365);

struct StoredTuple {
  /// Nothing for a key that is not a tuple's.
  static std::optional<StoredTuple> from(const std::string& key, const Version& version);
  static std::string first_key(const std::string& types, const std::string& id);

  /// One change for each of the tuple's keys. A `set` names no content.
  std::vector<Change> changes(Change::Action action) const;
  /// The same, only if nothing has changed since it was found.
  std::vector<Change> guarded_changes(Change::Action action) const;

  /// How much longer its lease hides it, as of when it was found.
  Duration lease_left(WallTime now) const;

  std::string id;  ///< Ids sort by their time.
  Fingerprint fingerprint;
  std::string lease;  ///< The token of its last taker, if that has not given it back.
  WallTime leased_until;

  // Once it has been found.
  Content content;
  std::string found_key;
  std::string found_version;
  WallTime found_time;
  std::optional<Duration> found_age;

  std::optional<Duration> lease_length;  ///< A taker of an earlier release gives only the end.
};

/// One pass over the tuples that match a pattern. It reads no content, and asks the arbiter at most
/// once.
///
/// Each value in the pattern has a list in the index, in order of id. It takes a page of each in
/// turn, from where the last ended, so its cost follows the shortest list. Without values it goes
/// through the tuples of those types that fit.
class TupleSearch {
 public:
  /// If `local`, it uses what the site has, and never asks the arbiter.
  TupleSearch(Bucket bucket, const Pattern& pattern, bool local);

  /// Every tuple that matches has a key that starts with this.
  const std::string& prefix() const { return lists_.front(); }

  /// The next few, leased ones included. None at the end. It may be repeated after a failure.
  Result<std::vector<StoredTuple>> next();

 private:
  Bucket bucket_;
  const Pattern& pattern_;
  std::vector<std::string> lists_;
  bool is_by_type_ = false;
  std::string after_;  // The end of a key, after its list's prefix.
  std::size_t pages_ = 0;
  bool local_;
  bool is_done_ = false;
};

}  // namespace fog
