#include "fog/storage/packed_block_store.hpp"

#include <algorithm>
#include <array>
#include <mutex>
#include <set>
#include <tuple>
#include <utility>
#include <vector>

#include "fog/disk/row_range.hpp"
#include "fog/storage/packs.hpp"
#include "fog/storage/quota.hpp"

namespace fog {
namespace {

constexpr std::size_t kClaimsAtOnce = 256;
// About what a block's rows take besides its content.
constexpr std::uint64_t kRowsSize = 128;

Quota::Change cost_of(std::uint64_t size) {
  if (size > kSmallBlockSize) {
    return {.bytes = static_cast<std::int64_t>(Packs::padded(size))};
  }
  const auto bytes = static_cast<std::int64_t>(size + kRowsSize);
  return {.bytes = bytes, .small_bytes = bytes};
}

std::string claim_key(Claimant claimant, const Cid& cid) {
  return ordered(claimant) + cid.binary();
}

std::string extent_row(const Packs::Extent& extent) {
  return row_key(Table::extents, ordered(extent.pack()) + ordered(extent.offset()));
}

// A row may reach the disk before the bytes that it points to, and so outlive them in a crash.
// That is why no row is ever trusted without reading its block.
class PackedBlockStore final : public BlockStore {
 public:
  PackedBlockStore(Disk& disk, std::optional<std::uint64_t> quota)
      : disk_(disk), database_(disk.database()), quota_(disk, quota) {}

  Status load(std::uint64_t pack_size) {
    FOG_TRY(quota_.load());
    FOG_ASSIGN(old_packs_, disk_.list_packs());
    const std::uint64_t last = quota_.last_pack();
    packs_.emplace(disk_, pack_size, old_packs_.empty() ? last : std::max(last, old_packs_.back()));
    return ok();
  }

  Status put(const Cid& cid, std::string_view block, Claimant claimant) override {
    const std::lock_guard lock(lock_for(cid));
    const Result<pb::StoredBlock> row = find(cid);
    if (!row) {
      FOG_TRY(row.error().code() == Code::not_found ? ok() : row.error());
      const Quota::Change cost = cost_of(block.size());
      FOG_TRY(quota_.check(cost.bytes));
      pb::StoredBlock fresh;
      fresh.set_claims(1);
      const WriteBatch claim{{row_key(Table::claims, claim_key(claimant, cid)), ""}};
      return store(cid, block, std::move(fresh), claim, cost);
    }
    if (const Result<Bytes> stored = read(*row); !stored || stored->view() != block) {
      FOG_TRY(store(cid, block, *row, {}, {}));
    }
    return add_claim(cid, claimant);
  }

  Status claim(const Cid& cid, Claimant claimant) override {
    const std::lock_guard lock(lock_for(cid));
    return add_claim(cid, claimant);
  }

  Result<bool> release(Claimant claimant) override {
    std::vector<std::string> keys;
    const std::string prefix = ordered(claimant);
    FOG_TRY(database_.scan_range(Table::claims, prefix, prefix + '\xff',
                                 [&](std::string_view key, std::string_view /*value*/) {
                                   keys.emplace_back(key.substr(prefix.size()));
                                   return keys.size() < kClaimsAtOnce;
                                 }));
    std::set<std::uint64_t> shrunk;
    for (const std::string& key : keys) {
      FOG_ASSIGN(const Cid cid, Cid::from_binary(key));
      FOG_TRY(drop_claim(cid, claimant, shrunk));
    }
    for (const std::uint64_t pack : shrunk) {
      FOG_TRY(remove_if_empty(pack));
    }
    std::ignore = quota_.compact_if_due();  // It needs room, and the Database tries by itself too.
    return keys.size() < kClaimsAtOnce;
  }

  Result<Bytes> get(const Cid& cid) override {
    Result<Bytes> block = verified(cid, find(cid));
    if (!block && block.error().code() != Code::not_found) {
      // It may only have been freed or mended while we were reading it.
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
    if (!old_packs_.empty()) {
      FOG_TRY(database_.sync());  // No row that is gone may come back.
    }
    for (const std::uint64_t pack : old_packs_) {
      // It fails only for a pack that has been emptied and removed meanwhile, or cannot be helped.
      std::ignore = discard_gaps(pack);
      FOG_TRY(remove_if_empty(pack));
    }
    return ok();
  }

  std::uint64_t used() const override { return quota_.used(); }
  Result<DiskSpace> space() override { return quota_.space(); }

 private:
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
    FOG_ASSIGN(Bytes block, read(*row));
    if (!cid.names(block.view())) {
      return failed("its stored bytes do not match its hash");
    }
    return block;
  }

  Result<Bytes> read(const pb::StoredBlock& row) {
    return row.has_extent() ? packs_->read(row.extent()) : Bytes(row.content());
  }

  // Gives `row` a new home, and writes it together with `batch`. An old extent is left to `tidy`.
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
      batch[extent_row(row.extent())].reset();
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

  Status add_claim(const Cid& cid, Claimant claimant) {
    FOG_ASSIGN(pb::StoredBlock row, find(cid));
    if (row.has_extent()) {
      // It may be here only in the page cache, from a write that nobody synced.
      FOG_TRY(packs_->mark_unsynced(row.extent().pack()));
    }
    FOG_ASSIGN(const Row claimed, database_.get(Table::claims, claim_key(claimant, cid)));
    if (claimed) {
      return ok();
    }
    row.set_claims(row.claims() + 1);
    return database_.write({{row_key(Table::claims, claim_key(claimant, cid)), ""},
                            {row_key(Table::blocks, cid.binary()), row.SerializeAsString()}});
  }

  Status drop_claim(const Cid& cid, Claimant claimant, std::set<std::uint64_t>& shrunk) {
    const std::lock_guard lock(lock_for(cid));
    WriteBatch batch{{row_key(Table::claims, claim_key(claimant, cid)), Row()}};
    Result<pb::StoredBlock> row = find(cid);
    if (!row) {
      return database_.write(batch);
    }
    Row& stored = batch[row_key(Table::blocks, cid.binary())];
    if (row->claims() > 1) {
      row->set_claims(row->claims() - 1);
      stored = row->SerializeAsString();
      return database_.write(batch);
    }
    if (row->has_extent()) {
      std::ignore = discard(row->extent());  // If its pack is lost, the row must go all the same.
      batch[extent_row(row->extent())].reset();
      shrunk.insert(row->extent().pack());
    }
    const auto cost = cost_of(row->has_extent() ? row->extent().size() : row->content().size());
    return quota_.write(std::move(batch), {-cost.bytes, -cost.small_bytes});
  }

  Status discard(const Packs::Extent& extent) {
    return packs_->discard(extent.pack(), extent.offset(), Packs::padded(extent.size()));
  }

  Status scan_extents(std::uint64_t pack, const Database::Visitor& visit) {
    return database_.scan_range(Table::extents, ordered(pack), ordered(pack + 1), visit);
  }

  Status discard_gaps(std::uint64_t pack) {
    constexpr std::uint64_t kBeyondAnyPack = std::uint64_t{1} << 31;
    std::uint64_t end = 0;
    Status discarded;
    FOG_TRY(scan_extents(pack, [&](std::string_view key, std::string_view size) {
      const std::uint64_t offset = from_ordered(key.substr(sizeof pack));
      discarded = offset > end ? packs_->discard(pack, end, offset - end) : ok();
      end = offset + Packs::padded(from_ordered(size));
      return discarded.has_value();
    }));
    FOG_TRY(discarded);
    return packs_->discard(pack, end, kBeyondAnyPack - end);
  }

  Status remove_if_empty(std::uint64_t pack) {
    bool empty = packs_->is_closed(pack);
    if (empty) {
      FOG_TRY(
          scan_extents(pack, [&](std::string_view, std::string_view) { return empty = false; }));
    }
    return empty ? packs_->remove(pack) : ok();
  }

  Disk& disk_;
  Database& database_;
  Quota quota_;
  std::vector<std::uint64_t> old_packs_;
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
