#include "fog/coordination/tuple_index.hpp"

#include <algorithm>
#include <charconv>
#include <cstdint>
#include <utility>

#include <fmt/format.h>

namespace fog {
namespace {

constexpr std::size_t kFirstPageEntries = 16;
constexpr std::size_t kMostDoublings = 6;

std::string list_of_length(std::size_t length) {
  return fmt::format("tuples/{}/", length);
}

std::string list_of_value(std::size_t length, std::size_t field, std::string_view hash) {
  return fmt::format("index/{}/{}/{}/", length, field, hash);
}

std::optional<Duration> nanoseconds_in(const std::string& text) {
  std::int64_t count = 0;
  const bool is_number =
      std::from_chars(text.data(), text.data() + text.size(), count).ec == std::errc();
  return is_number ? std::optional(Duration(count)) : std::nullopt;
}

std::vector<std::string> keys_of(const StoredTuple& tuple) {
  const std::size_t length = tuple.fingerprint.types.size();
  std::vector<std::string> keys{StoredTuple::first_key(tuple.fingerprint.types, tuple.id)};
  for (std::size_t field = 0; field < std::min(length, kIndexedFields); ++field) {
    keys.push_back(list_of_value(length, field, tuple.fingerprint.hash(field)) + tuple.id);
  }
  return keys;
}

}  // namespace

std::string StoredTuple::first_key(const std::string& types, const std::string& id) {
  return fmt::format("{}{}/{}", list_of_length(types.size()), types, id);
}

std::optional<StoredTuple> StoredTuple::from(const std::string& key, const Version& version) {
  Attributes attributes = version.attributes;
  StoredTuple tuple{.id = key.substr(key.rfind('/') + 1),
                    .fingerprint = {attributes["tuple.types"], attributes["tuple.hashes"]},
                    .lease = attributes["tuple.lease"],
                    .content = version.content,
                    .found_key = key,
                    .found_version = version.id,
                    .found_time = version.time,
                    .found_age = version.age};
  tuple.leased_until = WallTime(nanoseconds_in(attributes["tuple.until_ns"]).value_or(Duration()));
  tuple.lease_length = nanoseconds_in(attributes["tuple.lease_ns"]);
  if (!version.attributes.contains("tuple.types") ||
      tuple.fingerprint.hashes.size() != tuple.fingerprint.types.size() * Fingerprint::kHashSize ||
      std::ranges::count(keys_of(tuple), key) == 0) {
    return std::nullopt;
  }
  return tuple;
}

Duration StoredTuple::lease_left(WallTime now) const {
  if (lease_length && found_age) {
    return *lease_length - *found_age;
  }
  // An end later than any lease allows was computed with a wrong clock.
  const bool is_possible = leased_until - found_time <= kLongestLease + std::chrono::days(1);
  return is_possible ? std::min(leased_until - now, kLongestLease) : Duration();
}

std::vector<Change> StoredTuple::changes(Change::Action action) const {
  Attributes attributes;
  if (action == Change::Action::set) {
    attributes = {{"tuple.types", fingerprint.types}, {"tuple.hashes", fingerprint.hashes}};
    if (!lease.empty()) {
      attributes["tuple.lease"] = lease;
      attributes["tuple.until_ns"] = std::to_string(leased_until.time_since_epoch().count());
      if (lease_length) {
        attributes["tuple.lease_ns"] = std::to_string(lease_length->count());
      }
    }
  }
  std::vector<Change> all;
  for (std::string& key : keys_of(*this)) {
    all.push_back({.key = std::move(key), .action = action, .attributes = attributes});
  }
  return all;
}

std::vector<Change> StoredTuple::guarded_changes(Change::Action action) const {
  std::vector<Change> all = changes(action);
  // The guarded change goes first, so that a tuple that is gone fails on this condition.
  std::iter_swap(all.begin(), std::ranges::find(all, found_key, &Change::key));
  all.front().only_if.version = found_version;
  return all;
}

TupleSearch::TupleSearch(Bucket bucket, const Pattern& pattern, bool local)
    : bucket_(std::move(bucket)), pattern_(pattern), local_(local) {
  const std::size_t length = pattern.fields.size();
  for (std::size_t field = 0; field < std::min(length, kIndexedFields); ++field) {
    if (const std::optional<std::string>& hash = pattern.fields[field].hash) {
      lists_.push_back(list_of_value(length, field, *hash));
    }
  }
  // The first field is most often a tag that many share.
  std::ranges::reverse(lists_);
  is_by_type_ = lists_.empty();
  if (is_by_type_) {
    lists_.push_back(list_of_length(length));
  }
}

Result<std::vector<StoredTuple>> TupleSearch::next() {
  std::vector<StoredTuple> found;
  for (; found.empty() && !is_done_; ++pages_) {
    const std::string& list = lists_[pages_ % lists_.size()];
    const std::size_t limit = kFirstPageEntries << std::min(pages_ / lists_.size(), kMostDoublings);
    FOG_ASSIGN(const Listing page, bucket_.list({.prefix = list,
                                                 .start_after = list + after_,
                                                 .limit = is_by_type_ ? kFirstPageEntries : limit,
                                                 .local = local_}));
    local_ = true;
    for (const Listing::Entry& entry : page.entries) {
      std::optional<StoredTuple> tuple = StoredTuple::from(entry.key, entry.versions.front());
      if (tuple && pattern_.matches(tuple->fingerprint)) {
        found.push_back(*std::move(tuple));
      }
      after_ = entry.key.substr(list.size());
    }
    const std::string types = after_.substr(0, after_.find('/'));
    if (is_by_type_ && !pattern_.matches_types(types)) {
      after_ = std::max(after_, types + "/~");
    }
    is_done_ = !page.more;
  }
  return found;
}

}  // namespace fog
