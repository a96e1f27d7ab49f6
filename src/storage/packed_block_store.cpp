#include "fog/storage/packed_block_store.hpp"

#include <algorithm>
#include <array>
#include <functional>
#include <map>
#include <mutex>
#include <set>
#include <tuple>
#include <utility>
#include <vector>

#include "fog/disk/row_range.hpp"
#include "fog/storage/block_rows.hpp"
#include "fog/storage/dag.hpp"
#include "fog/storage/packs.hpp"
#include "fog/storage/quota.hpp"
#include "fog/storage/unlisted_packs.hpp"

namespace fog {
namespace {

constexpr std::size_t kRefsAtOnce = 256;

std::string extent_row(const Packs::Extent& extent) {
  return row_key(Table::extents, extent_key(extent));
}

// A loose range of no bytes, which has the next start remove the pack if nothing is left in it.
std::string may_be_empty_row(std::uint64_t pack) {
  return row_key(Table::loose_extents, Packs::LooseRange{pack, 0, 0}.key());
}

// A row may reach the disk before the bytes that it points to, and so outlive them in a crash.
// That is why no row is ever trusted without reading its block.
class PackedBlockStore final : public BlockStore {
 public:
  PackedBlockStore(Disk& disk, std::optional<std::uint64_t> quota)
      : disk_(disk), database_(disk.database()), quota_(disk, quota) {}

  Status load(std::uint64_t pack_size) {
    FOG_TRY(quota_.load());
    FOG_ASSIGN(unlisted_, record_unlisted_packs(disk_));
    FOG_ASSIGN(const std::vector<std::uint64_t> packs, disk_.list_packs());
    std::uint64_t last = std::max(quota_.last_pack(), packs.empty() ? 0 : packs.back());
    FOG_TRY(database_.scan(Table::loose_extents, "", [&](std::string_view key, std::string_view) {
      last = std::max(last, loose_.emplace_back(Packs::LooseRange::from_key(key)).pack);
      return true;
    }));
    packs_.emplace(disk_, pack_size, last);
    return ok();
  }

  Status put(const Cid& cid, std::string_view block, OwnerId owner) override {
    const std::lock_guard lock(lock_for(cid));
    const Result<pb::StoredBlock> row = find(cid);
    if (!row) {
      FOG_TRY(row.error().code() == Code::not_found ? ok() : row.error());
      const Quota::Change cost = cost_of(block.size());
      FOG_TRY(quota_.check(cost.bytes));
      pb::StoredBlock fresh;
      fresh.set_block_refs(1);
      const WriteBatch reference{{row_key(Table::block_refs, ref_key(owner, cid)), ""}};
      return store(cid, block, std::move(fresh), reference, cost);
    }
    if (const Result<Bytes> stored = read(*row); !stored || stored->view() != block) {
      FOG_TRY(store(cid, block, *row, {}, {}));
    }
    return insert_ref(cid, owner);
  }

  Status add_ref(const Cid& cid, OwnerId owner) override {
    const std::lock_guard lock(lock_for(cid));
    return insert_ref(cid, owner);
  }

  Result<bool> release(OwnerId owner) override {
    std::vector<std::string> keys;
    const std::string prefix = ordered(owner);
    FOG_TRY(database_.scan_range(Table::block_refs, prefix, prefix + '\xff',
                                 [&](std::string_view key, std::string_view /*value*/) {
                                   keys.emplace_back(key.substr(prefix.size()));
                                   return keys.size() < kRefsAtOnce;
                                 }));
    std::set<std::uint64_t> shrunk;
    for (const std::string& key : keys) {
      FOG_ASSIGN(const Cid cid, Cid::from_binary(key));
      FOG_TRY(drop_ref(cid, owner, shrunk));
    }
    for (const std::uint64_t pack : shrunk) {
      FOG_TRY(remove_if_empty(pack));
    }
    std::ignore = quota_.compact_if_due();  // It needs room, and the Database tries by itself too.
    return keys.size() < kRefsAtOnce;
  }

  Result<Bytes> get(const Cid& cid) override {
    Result<Bytes> block = verified(cid, find(cid));
    if (!block && block.error().code() != Code::not_found) {
      // It may only have been freed or repaired while we were reading it.
      const std::lock_guard lock(lock_for(cid));
      return verified(cid, find(cid));
    }
    return block;
  }

  std::optional<Result<Bytes>> peek(const Cid& cid) override {
    if (std::optional<Row> stored = database_.peek(Table::blocks, cid.binary())) {
      const Result<pb::StoredBlock> row = parse(std::move(*stored));
      if (!row || !row->has_extent()) {
        return verified(cid, row);
      }
    }
    return std::nullopt;
  }

  Status sync() override { return packs_->sync(); }

  Status tidy() override {
    if (!loose_.empty()) {
      FOG_TRY(database_.sync());  // No row that is gone may come back.
    }
    for (; !loose_.empty(); loose_.pop_back()) {
      // It fails only for a pack that has been emptied and removed meanwhile, or cannot be helped.
      std::ignore = discard_gaps(loose_.back());
      const std::uint64_t pack = loose_.back().pack;
      FOG_TRY(remove_if_empty(pack));
      WriteBatch batch{{row_key(Table::loose_extents, loose_.back().key()), Row()}};
      if (!packs_->is_closed(pack)) {
        batch[may_be_empty_row(pack)] = "";
      }
      FOG_TRY(database_.write(batch));
    }
    return ok();
  }

  Result<bool> has_lost_files() override {
    PackSizes found;
    for (std::uint64_t pack = 0;; ++pack) {
      FOG_ASSIGN(const std::optional<std::uint64_t> next, first_pack_from(pack));
      if (!next) {
        break;
      }
      pack = *next;
      FOG_TRY(note_if_short(pack, found));
    }
    const std::lock_guard lock(short_mutex_);
    const bool is_news = !std::ranges::includes(short_packs_, found);
    short_packs_ = std::move(found);
    return is_news;
  }

  Result<bool> has_lost_blocks(OwnerId owner) override {
    const std::lock_guard lock(short_mutex_);
    const std::string prefix = ordered(owner);
    bool has_lost = false;
    const auto look = [&](std::string_view key, std::string_view /*value*/) {
      const auto row = parse(database_.get(Table::blocks, key.substr(prefix.size())));
      const auto pack = short_packs_.find(row ? row->extent().pack() : 0);
      has_lost = row && pack != short_packs_.end() &&
                 row->extent().offset() + row->extent().size() > pack->second;
      return !has_lost;
    };
    FOG_TRY(database_.scan_range(Table::block_refs, prefix, prefix + '\xff', look));
    return has_lost;
  }

  std::size_t unlisted_files() const override { return unlisted_.size(); }
  std::uint64_t used() const override { return quota_.used(); }
  Result<DiskSpace> space() override { return quota_.space(); }

 private:
  using PackSizes = std::map<std::uint64_t, std::uint64_t>;

  std::mutex& lock_for(const Cid& cid) { return locks_[cid.digest()[0]]; }

  static Result<pb::StoredBlock> parse(const Result<Row>& row) {
    if (row && !*row) {
      return not_found("not here");
    }
    return parse_row<pb::StoredBlock>(row);
  }

  Result<pb::StoredBlock> find(const Cid& cid) {
    return parse(database_.get(Table::blocks, cid.binary()));
  }

  Result<Bytes> verified(const Cid& cid, const Result<pb::StoredBlock>& row) {
    FOG_TRY(row);
    Result<Bytes> block = read(*row);
    if (!block) {
      return failed("{}", block.error().message());  // A missing pack is damage, not absence.
    }
    if (!cid.names(block->view())) {
      return failed("its stored bytes do not match its hash");
    }
    return block;
  }

  Result<Bytes> read(const pb::StoredBlock& row) {
    return row.has_extent() ? packs_->read(row.extent()) : Bytes(row.content());
  }

  // Stores the block in a new place, and writes `row` together with `batch`. An old extent is left
  // to `tidy`.
  Status store(const Cid& cid, std::string_view block, pb::StoredBlock row, WriteBatch batch,
               Quota::Change cost) {
    const auto write = [&] {
      batch[row_key(Table::blocks, cid.binary())] = row.SerializeAsString();
      return quota_.write(std::move(batch), cost);
    };
    if (block.size() <= kSmallBlockSize) {
      row.set_content(block.data(), block.size());
      return write();
    }
    const bool replaces = row.has_extent();
    if (replaces) {
      const Packs::Extent& old = row.extent();
      const Packs::LooseRange freed{old.pack(), old.offset(),
                                    old.offset() + Packs::padded(old.size())};
      batch[extent_row(old)].reset();
      batch[row_key(Table::loose_extents, freed.key())] = "";
    }
    FOG_ASSIGN(const Packs::Extent extent, packs_->append(block));
    *row.mutable_extent() = extent;
    batch[extent_row(extent)] = ordered(extent.size());
    cost.pack = extent.pack();
    // The old copy may only have been unreadable for a moment, and others rely on the block.
    Status stored = replaces ? packs_->sync() : ok();
    stored = stored ? write() : stored;
    if (!stored && !replaces) {
      std::ignore = discard(extent);
    }
    packs_->finish(extent);
    return stored;
  }

  Status insert_ref(const Cid& cid, OwnerId owner) {
    FOG_ASSIGN(pb::StoredBlock row, find(cid));
    if (row.has_extent()) {
      // It may be here only in the page cache, from a write that nobody synced.
      FOG_TRY(packs_->mark_unsynced(row.extent().pack()));
    }
    FOG_ASSIGN(const Row referenced, database_.get(Table::block_refs, ref_key(owner, cid)));
    if (referenced) {
      return ok();
    }
    row.set_block_refs(row.block_refs() + 1);
    return database_.write({{row_key(Table::block_refs, ref_key(owner, cid)), ""},
                            {row_key(Table::blocks, cid.binary()), row.SerializeAsString()}});
  }

  Status drop_ref(const Cid& cid, OwnerId owner, std::set<std::uint64_t>& shrunk) {
    const std::lock_guard lock(lock_for(cid));
    WriteBatch batch{{row_key(Table::block_refs, ref_key(owner, cid)), Row()}};
    Result<pb::StoredBlock> row = find(cid);
    if (!row) {
      return row.error().code() == Code::not_found ? database_.write(batch) : row.error();
    }
    Row& stored = batch[row_key(Table::blocks, cid.binary())];
    if (row->block_refs() > 1) {
      row->set_block_refs(row->block_refs() - 1);
      stored = row->SerializeAsString();
      return database_.write(batch);
    }
    if (row->has_extent()) {
      std::ignore = discard(row->extent());  // If its pack is lost, the row must go all the same.
      batch[extent_row(row->extent())].reset();
      batch[may_be_empty_row(row->extent().pack())] = "";
      shrunk.insert(row->extent().pack());
    }
    const auto cost = cost_of(size_of(*row));
    return quota_.write(std::move(batch), {-cost.bytes, -cost.small_bytes});
  }

  Status discard(const Packs::Extent& extent) {
    return packs_->discard(extent.pack(), extent.offset(), Packs::padded(extent.size()));
  }

  // Visits the offset and the size of each of the pack's blocks, from `first` on.
  Status scan_extents(std::uint64_t pack, std::uint64_t first,
                      const std::function<bool(std::uint64_t, std::uint64_t)>& visit) {
    return database_.scan_range(Table::extents, ordered(pack) + ordered(first), ordered(pack + 1),
                                [&](std::string_view key, std::string_view size) {
                                  return visit(from_ordered(key.substr(sizeof pack)),
                                               from_ordered(size));
                                });
  }

  Result<std::optional<std::uint64_t>> first_pack_from(std::uint64_t pack) {
    std::optional<std::uint64_t> found;
    FOG_TRY(database_.scan(Table::extents, ordered(pack), [&](std::string_view key, auto) {
      found = from_ordered(key);
      return false;
    }));
    return found;
  }

  Status note_if_short(std::uint64_t pack, PackSizes& short_packs) {
    const auto size_now = [&] {
      const Result<std::uint64_t> size = disk_.pack_size(pack);
      return size ? *size : 0;
    };
    const std::uint64_t before = size_now();
    std::uint64_t end = 0;
    FOG_TRY(scan_extents(pack, before - std::min<std::uint64_t>(before, kLeafSize),
                         [&](std::uint64_t offset, std::uint64_t size) {
                           end = offset + size;
                           return true;
                         }));
    // A pack that is being written may have grown since.
    if (const std::uint64_t size = end > before ? size_now() : before; end > size) {
      short_packs[pack] = size;
    }
    return ok();
  }

  Status discard_gaps(const Packs::LooseRange& range) {
    std::uint64_t end = range.begin;
    Status discarded;
    FOG_TRY(scan_extents(range.pack, range.begin, [&](std::uint64_t offset, std::uint64_t size) {
      if (offset >= range.end) {
        return false;
      }
      discarded = offset > end ? packs_->discard(range.pack, end, offset - end) : ok();
      end = offset + Packs::padded(size);
      return discarded.has_value();
    }));
    FOG_TRY(discarded);
    return end < range.end ? packs_->discard(range.pack, end, range.end - end) : ok();
  }

  Status remove_if_empty(std::uint64_t pack) {
    bool empty = packs_->is_closed(pack) && !unlisted_.contains(pack);
    if (empty) {
      FOG_TRY(scan_extents(pack, 0, [&](std::uint64_t, std::uint64_t) { return empty = false; }));
    }
    return empty ? packs_->remove(pack) : ok();
  }

  Disk& disk_;
  Database& database_;
  Quota quota_;
  std::vector<Packs::LooseRange> loose_;  // From before this start.
  std::set<std::uint64_t> unlisted_;
  std::mutex short_mutex_;
  PackSizes short_packs_;  // Those that end before their last block does.
  std::optional<Packs> packs_;
  std::array<std::mutex, 256> locks_;  // A block's rows change under the one for its first byte.
};

}  // namespace

Result<std::unique_ptr<BlockStore>> open_packed_block_store(Disk& disk,
                                                            std::optional<std::uint64_t> quota,
                                                            std::uint64_t pack_size) {
  auto store = std::make_unique<PackedBlockStore>(disk, quota);
  FOG_TRY(store->load(pack_size));
  return store;
}

}  // namespace fog
