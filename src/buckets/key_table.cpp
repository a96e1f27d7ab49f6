#include "fog/buckets/key_table.hpp"

#include <algorithm>
#include <utility>

#include "fog/buckets/history.hpp"

namespace fog::buckets {
namespace {

// Looking up fewer keys one by one is quicker than waking a worker thread for a scan.
constexpr std::size_t kFewestToScan = 16;

bool refers_to(const pb::History& history, const std::string& cid) {
  return std::ranges::any_of(history.versions(), [&](const pb::Version& version) {
    return version.content().cid() == cid;
  });
}

}  // namespace

KeyTable::KeyTable(const SiteContext& site, Catalog& catalog, const std::string& bucket,
                   BucketRows& rows, pb::StoredBucket& state)
    : catalog_(catalog),
      rows_(rows),
      state_(state),
      uses_(site, catalog, bucket, rows, state),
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
  if (is_hidden_key(key)) {
    if (key.starts_with(request_key(""))) {
      update_expiry(key, before, after, kept_versions);
    }
    store_note(key, after);
    return;
  }
  update_current(key, before, after, origin);
  update_expiry(key, before, after, kept_versions);
  update_uses(key, before, after);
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

void KeyTable::store_note(const std::string& key, const pb::History& history) {
  if (history.versions().empty()) {
    rows_.erase(Table::key_histories, key);
  } else {
    rows_.put(Table::key_histories, key, history.SerializeAsString());
  }
  if (const Result<Cid> object = Cid::from_binary(key.substr(1))) {
    uses_.touch(*object);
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

void KeyTable::update_uses(const std::string& key, const pb::History& before,
                           const pb::History& after) {
  for (const pb::Version& version : after.versions()) {
    if (find(before, version.stamp().id()) == nullptr) {
      uses_.add(key, version);
    }
  }
  for (const pb::Version& version : before.versions()) {
    if (find(after, version.stamp().id()) != nullptr) {
      continue;
    }
    uses_.drop(key, version);
    const Result<Cid> cached = Cid::from_binary(version.content().cid());
    if (cached && !refers_to(after, version.content().cid())) {
      catalog_.discard(*cached);
    }
  }
}

}  // namespace fog::buckets
