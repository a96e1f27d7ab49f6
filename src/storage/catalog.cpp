#include "fog/storage/catalog.hpp"

#include <utility>

namespace fog {
namespace {

// Reading a copy in the most recently used sixteenth of the cache does not move it in the eviction
// order, which saves a write.
constexpr std::uint64_t kRecentShare = 16;

}  // namespace

void tally(pb::StoredTotals& totals, const std::optional<pb::StoredObject>& row, int sign) {
  if (!row || row->partial()) {
    return;
  }
  totals.set_objects(totals.objects() + sign);
  totals.set_bytes(totals.bytes() + sign * row->size());
  if (row->used_at() != 0) {
    totals.set_cached_objects(totals.cached_objects() + sign);
    totals.set_cached_bytes(totals.cached_bytes() + sign * row->size());
  }
}

// An object's row changes only here, so that each decision about it is made in one turn.
struct Catalog::Entry {
  Entry(const Entry&) = delete;
  Entry& operator=(const Entry&) = delete;
  Entry(const Catalog& catalog, const Cid& cid)
      : in_use(catalog.in_use_), wake_reclaimer(catalog.wake_reclaimer_), object(cid) {}
  ~Entry() { in_use->erase(object); }

  Protection protection() const {
    if (keeping_handles > 0) {
      return Protection::keeping;
    }
    return reading_handles > 0 ? Protection::reading : Protection::none;
  }

  std::shared_ptr<Entries> in_use;
  std::function<void()> wake_reclaimer;
  Cid object;
  int reading_handles = 0;
  int keeping_handles = 0;
  std::uint64_t hold_changes = 0;
  bool doubtful = false;  // It is to be reviewed once nobody uses it.

  bool looked_up = false;
  std::optional<pb::StoredObject> row;
  BlockRefs::OwnerHandle owner_handle;
};

Catalog::ObjectHandle::ObjectHandle(std::shared_ptr<Entry> entry, Protection protection)
    : entry_(std::move(entry)), protection_(protection) {
  entry_->reading_handles += protection == Protection::reading ? 1 : 0;
  entry_->keeping_handles += protection == Protection::keeping ? 1 : 0;
}

Catalog::ObjectHandle& Catalog::ObjectHandle::operator=(ObjectHandle&& other) noexcept {
  std::swap(entry_, other.entry_);
  std::swap(protection_, other.protection_);
  const ObjectHandle old(std::move(other));
  return *this;
}

Catalog::ObjectHandle::~ObjectHandle() {
  if (entry_ && protection_ != Protection::none) {
    --(protection_ == Protection::reading ? entry_->reading_handles : entry_->keeping_handles);
    if (entry_->doubtful && entry_->protection() == Protection::none) {
      entry_->wake_reclaimer();
    }
  }
}

bool Catalog::ObjectHandle::is_complete() const {
  return entry_->row && !entry_->row->partial();
}

BlockRefs::OwnerHandle Catalog::ObjectHandle::owner_handle() const {
  return entry_->owner_handle;
}

Catalog::Catalog(const SiteContext& site, Locator& locator, BlockRefs& block_refs)
    : site_(site), locator_(locator), block_refs_(block_refs) {}

Status Catalog::load(bool announce_all) {
  Database& database = site_.journal.database();
  FOG_ASSIGN(totals_, parse_row<pb::StoredTotals>(database.get(Table::meta, kTotalsKey)));
  if (!announce_all) {
    return ok();
  }
  return database.scan(Table::objects, "", [&](std::string_view key, std::string_view value) {
    const Result<Cid> object = Cid::from_binary(key);
    const auto row = parse_row<pb::StoredObject>(Row(value));
    if (object && row && !row->partial()) {
      locator_.announce(*object);
    }
    return true;
  });
}

Task<Result<bool>> Catalog::contains(Cid object) {
  const ObjectHandle look = handle(object, Protection::none);
  FOG_CO_TRY(co_await look_up(look));
  co_return look.is_complete();
}

void Catalog::hold(const Cid& object, const HoldReason& reason) {
  site_.journal.put(Table::holds, Hold{object, reason}.key(), "");
  if (const std::shared_ptr<Entry> entry = find(object)) {
    ++entry->hold_changes;
    place(*entry, false);
    if (std::exchange(entry->doubtful, false)) {
      site_.journal.erase(Table::drop_candidates, object.binary());
    }
  }
}

void Catalog::release(const Cid& object, const HoldReason& reason) {
  site_.journal.erase(Table::holds, Hold{object, reason}.key());
  discard(object);
}

void Catalog::discard(const Cid& object) {
  site_.journal.put(Table::drop_candidates, object.binary(), "");
  if (const std::shared_ptr<Entry> entry = find(object)) {
    ++entry->hold_changes;
  }
  wake_reclaimer_();
}

Task<Result<bool>> Catalog::release_to_cache(Cid object, HoldReason reason) {
  const ObjectHandle kept = handle(object, Protection::keeping);
  FOG_CO_TRY(co_await look_up(kept));
  const std::string key = Hold{object, reason}.key();
  FOG_CO_ASSIGN(const Row hold, co_await site_.journal.get(Table::holds, key));
  if (!hold) {
    co_return false;
  }
  site_.journal.erase(Table::holds, key);
  ++kept.entry_->hold_changes;
  place(*kept.entry_, true);
  FOG_CO_ASSIGN(const bool held, co_await is_held_now(kept));
  place(*kept.entry_, !held);
  co_return true;
}

Task<Result<bool>> Catalog::is_held(Cid object) {
  const RowRange reasons(site_.journal, Table::holds, object.binary());
  FOG_CO_ASSIGN(const RowPage page, co_await read_page(site_.runtime, reasons, 1));
  co_return !page.rows.empty();
}

Task<Result<bool>> Catalog::is_held_for(Cid object, HoldReason reason) {
  const std::string key = Hold{object, reason}.key();
  FOG_CO_ASSIGN(const Row hold, co_await site_.journal.get(Table::holds, key));
  co_return hold.has_value();
}

// The answer is still true in the turn of the event loop in which the caller gets it.
Task<Result<bool>> Catalog::is_held_now(const ObjectHandle& handle) {
  for (;;) {
    const std::uint64_t before = handle.entry_->hold_changes;
    Result<bool> held = co_await is_held(handle.entry_->object);
    if (!held || handle.entry_->hold_changes == before) {
      co_return held;
    }
  }
}

Task<Result<std::vector<Hold>>> Catalog::holds(std::optional<Hold> after, std::size_t limit) {
  const RowRange rest(site_.journal, Table::holds, "", after ? just_after(after->key()) : "");
  FOG_CO_ASSIGN(const RowPage page, co_await read_page(site_.runtime, rest, limit));

  std::vector<Hold> found;
  for (const auto& [key, value] : page.rows) {
    FOG_CO_ASSIGN(found.emplace_back(), Hold::from_key(key));
  }
  co_return found;
}

std::shared_ptr<Catalog::Entry> Catalog::find(const Cid& object) const {
  const auto found = in_use_->find(object);
  return found == in_use_->end() ? nullptr : found->second.lock();
}

Catalog::ObjectHandle Catalog::handle(const Cid& object, Protection protection) {
  std::shared_ptr<Entry> entry = find(object);
  if (!entry) {
    entry = std::make_shared<Entry>(*this, object);
    in_use_->emplace(object, entry);
  }
  return {std::move(entry), protection};
}

Task<Status> Catalog::look_up(const ObjectHandle& handle) {
  Entry& entry = *handle.entry_;
  if (entry.looked_up) {
    co_return ok();
  }
  FOG_CO_ASSIGN(const Row row, co_await site_.journal.get(Table::objects, entry.object.binary()));
  if (!entry.looked_up && row) {
    FOG_CO_ASSIGN(entry.row, parse_row<pb::StoredObject>(row));
    entry.owner_handle = block_refs_.resume(entry.row->owner());
  }
  entry.looked_up = true;
  co_return ok();
}

void Catalog::touch(const ObjectHandle& handle) {
  const std::optional<pb::StoredObject>& row = handle.entry_->row;
  if (row && row->used_at() != 0 &&
      totals_.last_use() - row->used_at() > totals_.cached_objects() / kRecentShare) {
    place(*handle.entry_, true);
  }
}

Task<Result<BlockRefs::OwnerHandle>> Catalog::begin_copy(const ObjectHandle& handle) {
  Entry& entry = *handle.entry_;
  if (!entry.row) {
    FOG_CO_ASSIGN(BlockRefs::OwnerHandle owner_handle, co_await block_refs_.open());
    if (!entry.row) {
      pb::StoredObject row;
      row.set_owner(block_refs_.adopt(owner_handle));
      row.set_partial(true);
      row.set_used_at(totals_.last_use() + 1);
      entry.owner_handle = std::move(owner_handle);
      store(entry, std::move(row));
    }
  }
  co_return entry.owner_handle;
}

void Catalog::add(const ObjectHandle& handle, std::uint64_t size,
                  const BlockRefs::OwnerHandle& owner_handle) {
  Entry& entry = *handle.entry_;
  if (!handle.is_complete()) {
    pb::StoredObject row;
    row.set_size(size);
    if (owner_handle == entry.owner_handle) {
      row.set_owner(entry.row->owner());
      row.set_used_at(totals_.last_use() + 1);
    } else {
      drop(entry);
      row.set_owner(block_refs_.adopt(owner_handle));
      entry.owner_handle = owner_handle;
      entry.doubtful = true;
      site_.journal.put(Table::drop_candidates, entry.object.binary(), "");
    }
    store(entry, std::move(row));
  }
  locator_.announce(entry.object);
}

Task<Status> Catalog::review(Cid object) {
  const ObjectHandle look = handle(object, Protection::none);
  FOG_CO_TRY(co_await look_up(look));
  FOG_CO_ASSIGN(const bool held, co_await is_held_now(look));
  Entry& entry = *look.entry_;
  entry.doubtful = !held && entry.protection() != Protection::none;
  if (!entry.doubtful) {
    site_.journal.erase(Table::drop_candidates, object.binary());
    if (!held) {
      drop(entry);
    }
  }
  co_return ok();
}

Task<Result<std::optional<pb::StoredObject>>> Catalog::evict(Cid object, std::uint64_t used_at,
                                                             Protection protection) {
  const ObjectHandle look = handle(object, Protection::none);
  FOG_CO_TRY(co_await look_up(look));
  FOG_CO_ASSIGN(const bool held, co_await is_held_now(look));
  Entry& entry = *look.entry_;
  std::optional<pb::StoredObject> evicted;
  if (held) {
    place(entry, false);
  } else if (entry.row && entry.row->used_at() == used_at && entry.protection() <= protection) {
    evicted = entry.row;
    drop(entry);
  }
  co_return evicted;
}

void Catalog::place(Entry& entry, bool in_cache) {
  if (entry.row && (in_cache || entry.row->used_at() != 0)) {
    pb::StoredObject row = *entry.row;
    row.set_used_at(in_cache ? totals_.last_use() + 1 : 0);
    store(entry, std::move(row));
  }
}

void Catalog::drop(Entry& entry) {
  if (!entry.row) {
    return;
  }
  if (!entry.row->partial()) {
    locator_.withdraw(entry.object);
  }
  block_refs_.revoke(std::exchange(entry.owner_handle, nullptr));
  store(entry, std::nullopt);
}

void Catalog::store(Entry& entry, std::optional<pb::StoredObject> row) {
  Journal& journal = site_.journal;
  const std::string key = entry.object.binary();
  if (entry.row && entry.row->used_at() != 0) {
    journal.erase(Table::cache_order, ordered(entry.row->used_at()) + key);
  }
  if (row && row->used_at() != 0) {
    journal.put(Table::cache_order, ordered(row->used_at()) + key, "");
    totals_.set_last_use(std::max(totals_.last_use(), row->used_at()));
  }
  if (row) {
    journal.put(Table::objects, key, row->SerializeAsString());
  } else {
    journal.erase(Table::objects, key);
  }
  tally(totals_, entry.row, -1);
  tally(totals_, row, 1);
  journal.put(Table::meta, kTotalsKey, totals_.SerializeAsString());
  entry.row = std::move(row);
}

void Catalog::report(Counters& counters) const {
  counters["objects"] = totals_.objects();
  counters["object_bytes"] = totals_.bytes();
  counters["cached_objects"] = totals_.cached_objects();
  counters["cached_bytes"] = totals_.cached_bytes();
}

}  // namespace fog
