#include "fog/names/key_table.hpp"

#include <algorithm>
#include <utility>

#include "fog/names/history.hpp"

namespace fog::names {
namespace {

constexpr std::size_t kReasonDigestBytes = 16;
// Fewer keys are found sooner one by one than a worker wakes.
constexpr std::size_t kFewestToScan = 16;

bool refers_to(const pb::History& history, const std::string& cid) {
  return std::ranges::any_of(history.versions(), [&](const pb::Version& version) {
    return version.content().cid() == cid;
  });
}

}  // namespace

KeyTable::KeyTable(const SiteContext& site, Catalog& catalog, std::string bucket, BucketRows& rows,
                   pb::StoredBucket& state)
    : site_(site),
      catalog_(catalog),
      bucket_(std::move(bucket)),
      rows_(rows),
      state_(state),
      feed_(site.runtime) {}

Task<Result<std::vector<pb::History>>> KeyTable::get_all(
    const std::vector<std::string>& keys) const {
  BucketRows::Page page{.more = true};
  if (keys.size() >= kFewestToScan && std::ranges::is_sorted(keys)) {
    FOG_CO_ASSIGN(page, co_await rows_.read(Table::key_histories, keys.front(),
                                            just_after(keys.back()), 2 * keys.size()));
  }
  std::vector<pb::History> histories(keys.size());
  auto row = page.rows.begin();
  for (std::size_t index = 0; index < keys.size(); ++index) {
    while (row != page.rows.end() && row->first < keys[index]) {
      ++row;
    }
    if (row != page.rows.end() && row->first == keys[index]) {
      FOG_CO_ASSIGN(histories[index], parse_row<pb::History>(Row(row->second)));
    } else if (row == page.rows.end() && page.more) {
      FOG_CO_ASSIGN(histories[index], co_await get(keys[index]));
    }
  }
  co_return histories;
}

void KeyTable::store(const std::string& key, const pb::History& before, pb::History after,
                     std::uint32_t kept_versions, std::uint64_t origin) {
  update_current(key, before, after, origin);
  update_expiry(key, before, after, kept_versions);
  update_holds(key, before, after);
  if (in_conflict(after)) {
    rows_.put(Table::conflicts, key, after.SerializeAsString());
  } else if (in_conflict(before)) {
    rows_.erase(Table::conflicts, key);
  }
  if (!after.versions().empty()) {
    rows_.put(Table::key_histories, key, after.SerializeAsString());
  } else if (!before.versions().empty()) {
    rows_.erase(Table::key_histories, key);
  }
  if (observer_) {
    observer_(key, after);
  }
}

// Listings read only this table, so tombstones and old versions are never in their way.
void KeyTable::update_current(const std::string& key, const pb::History& before,
                              const pb::History& after, std::uint64_t origin) {
  std::string old_row;
  if (const pb::Version* version = current(before)) {
    old_row = show_current(before).SerializeAsString();
    state_.set_keys(state_.keys() - 1);
    state_.set_bytes(state_.bytes() - version->content().size());
  }
  std::string new_row;
  if (const pb::Version* version = current(after)) {
    new_row = show_current(after).SerializeAsString();
    state_.set_keys(state_.keys() + 1);
    state_.set_bytes(state_.bytes() + version->content().size());
  }
  if (new_row == old_row) {
    return;
  }
  feed_.add({key, !old_row.empty(), !new_row.empty(), origin});
  if (new_row.empty()) {
    rows_.erase(Table::current_versions, key);
  } else {
    rows_.put(Table::current_versions, key, std::move(new_row));
  }
}

void KeyTable::update_expiry(const std::string& key, const pb::History& before, pb::History& after,
                             std::uint32_t kept_versions) {
  after.clear_due_ns();
  if (const std::optional<WallTime> due = expiry_due(after, kept_versions)) {
    after.set_due_ns(std::max<std::int64_t>(due->time_since_epoch().count(), 0));
  }
  if (before.has_due_ns() == after.has_due_ns() && before.due_ns() == after.due_ns()) {
    return;
  }
  if (before.has_due_ns()) {
    rows_.erase(Table::expiries, ordered(before.due_ns()) + key);
  }
  if (after.has_due_ns()) {
    rows_.put(Table::expiries, ordered(after.due_ns()) + key, "");
  }
}

void KeyTable::update_holds(const std::string& key, const pb::History& before,
                            const pb::History& after) {
  const auto is_ours_and_not_in = [&](const pb::Version& version, const pb::History& other) {
    return version.content().holder() == site_.cluster.name(site_.self) &&
           find(other, version.stamp().id()) == nullptr;
  };
  for (const pb::Version& version : after.versions()) {
    if (is_ours_and_not_in(version, before)) {
      if (const Result<Cid> object = Cid::from_binary(version.content().cid())) {
        catalog_.hold(*object, hold_reason(key, version.stamp().id()));
      }
    }
  }
  for (const pb::Version& version : before.versions()) {
    if (is_ours_and_not_in(version, after)) {
      pb::StoredRelease release;
      release.set_key(key);
      *release.mutable_version() = version.stamp().id();
      release.set_cid(version.content().cid());
      rows_.put(Table::releases, ordered(state_.next_release()), release.SerializeAsString());
      state_.set_next_release(state_.next_release() + 1);
    } else if (!refers_to(after, version.content().cid())) {
      if (const Result<Cid> cached = Cid::from_binary(version.content().cid())) {
        catalog_.discard(*cached);
      }
    }
  }
}

Task<Status> KeyTable::release_next() {
  const std::string place = ordered(state_.first_release());
  FOG_CO_ASSIGN(const auto release, co_await rows_.get<pb::StoredRelease>(Table::releases, place));
  FOG_CO_ASSIGN(const pb::History history, co_await get(release.key()));
  // A copy that is broken off and begun again may take a version away and bring it back.
  const Result<Cid> object = Cid::from_binary(release.cid());
  if (object && find(history, release.version()) == nullptr) {
    catalog_.release(*object, hold_reason(release.key(), release.version()));
  }
  rows_.erase(Table::releases, place);
  state_.set_first_release(state_.first_release() + 1);
  co_return ok();
}

// Each version has a hold of its own, so there is no count to get wrong.
std::string KeyTable::hold_reason(const std::string& key, const pb::Dot& version) const {
  const Digest digest =
      sha256(ordered(version.writer()) + ordered(version.sequence()) + bucket_ + '\0' + key);
  return std::string("v").append(digest.begin(), digest.begin() + kReasonDigestBytes);
}

}  // namespace fog::names
