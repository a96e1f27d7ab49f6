#include "fog/storage/salvage.hpp"

#include <algorithm>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "fog/storage/block_rows.hpp"
#include "fog/storage/catalog.hpp"
#include "fog/storage/salvaged_blocks.hpp"
#include "fog/storage/unlisted_packs.hpp"

namespace fog {
namespace {

// What is left of one object.
struct Remains {
  std::set<Cid> blocks;
  bool is_whole = true;
};

Remains remains_of(const Cid& object, const SoundBlocks& sound) {
  Remains remains;
  for (std::vector<Cid> unseen{object}; !unseen.empty();) {
    const auto block = sound.find(unseen.back());
    unseen.pop_back();
    if (block == sound.end()) {
      remains.is_whole = false;
    } else if (remains.blocks.insert(block->first).second) {
      for (const DagLink& link : block->second.links) {
        unseen.push_back(link.cid);
      }
    }
  }
  return remains;
}

// What the rows say of one object.
struct Listed {
  std::optional<pb::StoredObject> row;
  bool is_held = false;
};

std::map<Cid, Listed> read_listed_objects(RowEditor& rows) {
  std::map<Cid, Listed> objects;
  rows.for_each(Table::objects, [&](const std::string& key, const std::string& value) {
    pb::StoredObject row;
    if (const Result<Cid> object = Cid::from_binary(key); object && row.ParseFromString(value)) {
      objects[*object].row = row;
    }
  });
  rows.for_each(Table::holds, [&](const std::string& key, const std::string& /*value*/) {
    if (const Result<Cid> object = Cid::from_binary(key.substr(0, Cid().binary().size()))) {
      objects[*object].is_held = true;
    }
  });
  return objects;
}

class Rebuild {
 public:
  explicit Rebuild(Disk& disk) : disk_(disk), rows_(disk.database()) {}

  Result<SalvagedObjects> run() {
    FOG_ASSIGN(blocks_, read_listed_blocks(disk_, rows_));
    // A row that marks something as free cannot be trusted, because a lost write may have cancelled
    // it.
    for (const Table table : {Table::loose_extents, Table::loose_owners, Table::block_refs,
                              Table::drop_candidates, Table::damaged_objects, Table::cache_order}) {
      rows_.clear(table);
    }
    FOG_TRY(find_unlisted_blocks(disk_, rows_, blocks_));
    rows_.erase(Table::meta, kUnlistedPacksKey);
    std::map<Cid, Listed> objects = read_listed_objects(rows_);
    add_unlinked_blocks(objects);
    rows_.clear(Table::objects);
    for (const auto& [object, listed] : objects) {
      store_object(object, listed);
    }
    rows_.put(Table::meta, kTotalsKey, totals_.SerializeAsString());
    FOG_TRY(store_blocks());
    return result_;
  }

 private:
  void add_unlinked_blocks(std::map<Cid, Listed>& objects) const {
    std::set<Cid> linked;
    for (const auto& [cid, block] : blocks_) {
      for (const DagLink& link : block.links) {
        linked.insert(link.cid);
      }
    }
    for (const auto& [cid, block] : blocks_) {
      if (!linked.contains(cid)) {
        objects.try_emplace(cid);
      }
    }
  }

  std::uint64_t content_size(const Cid& object, const Listed& listed) const {
    const auto root = blocks_.find(object);
    if (root == blocks_.end()) {
      return listed.row ? listed.row->size() : 0;
    }
    std::uint64_t size = object.is_leaf() ? root->second.size : 0;
    for (const DagLink& link : root->second.links) {
      size += link.content_size;
    }
    return size;
  }

  void store_object(const Cid& object, const Listed& listed) {
    const Remains remains = remains_of(object, blocks_);
    const bool is_cached = !listed.is_held && listed.row && listed.row->used_at() != 0;
    if (remains.blocks.empty() && !listed.is_held) {
      return;
    }
    const std::string key = object.binary();
    pb::StoredObject row;
    row.set_owner(++last_owner_);
    row.set_partial(is_cached && !remains.is_whole);
    row.set_size(row.partial() ? 0 : content_size(object, listed));
    if (is_cached) {
      totals_.set_last_use(totals_.last_use() + 1);
      row.set_used_at(totals_.last_use());
      rows_.put(Table::cache_order, ordered(row.used_at()) + key);
    } else if (!listed.is_held) {
      rows_.put(Table::holds, Hold{object, kPinned}.key());
    }
    rows_.put(Table::objects, key, row.SerializeAsString());
    tally(totals_, row, 1);
    for (const Cid& block : remains.blocks) {
      rows_.put(Table::block_refs, ref_key(row.owner(), block));
      ++block_refs_[block];
    }

    if (remains.is_whole && (listed.is_held || is_cached)) {
      ++result_.sound;
    } else if (remains.is_whole) {
      (object.is_leaf() && !listed.row ? result_.fragments : result_.found).insert(object);
    } else if (!is_cached) {
      rows_.put(Table::damaged_objects, key);
      result_.damaged.insert(object);
    }
  }

  Status store_blocks() {
    rows_.clear(Table::extents);
    rows_.for_each(Table::blocks, [&](const std::string& key, const std::string& /*value*/) {
      if (const Result<Cid> cid = Cid::from_binary(key); !cid || !blocks_.contains(*cid)) {
        rows_.erase(Table::blocks, key);
      }
    });
    pb::StoredUsage usage;
    for (const auto& [cid, block] : blocks_) {
      FOG_ASSIGN(auto row, parse_row<pb::StoredBlock>(rows_.get(Table::blocks, cid.binary())));
      row.set_block_refs(block_refs_[cid]);
      if (block.extent) {
        *row.mutable_extent() = *block.extent;
        rows_.put(Table::extents, extent_key(*block.extent), ordered(block.size));
        usage.set_last_pack(std::max(usage.last_pack(), block.extent->pack()));
      }
      rows_.put(Table::blocks, cid.binary(), row.SerializeAsString());
      const Quota::Change cost = cost_of(block.size);
      usage.set_bytes(usage.bytes() + cost.bytes);
      usage.set_small_bytes(usage.small_bytes() + cost.small_bytes);
    }
    rows_.put(Table::meta, kUsageKey, usage.SerializeAsString());
    return rows_.flush();
  }

  Disk& disk_;
  RowEditor rows_;
  SoundBlocks blocks_;
  std::map<Cid, std::uint64_t> block_refs_;
  OwnerId last_owner_ = 0;
  pb::StoredTotals totals_;
  SalvagedObjects result_;
};

}  // namespace

Result<SalvagedObjects> verify_objects(Disk& disk) {
  RowEditor rows(disk.database());
  FOG_ASSIGN(const SoundBlocks blocks, read_listed_blocks(disk, rows));
  SalvagedObjects result;
  for (const auto& [object, listed] : read_listed_objects(rows)) {
    if (!listed.row || listed.row->partial()) {
      continue;
    }
    if (remains_of(object, blocks).is_whole) {
      ++result.sound;
      continue;
    }
    rows.put(Table::damaged_objects, object.binary());
    if (listed.is_held) {
      result.damaged.insert(object);
    }
  }
  FOG_TRY(rows.flush());
  return result;
}

Result<SalvagedObjects> rebuild_objects(Disk& disk) {
  return Rebuild(disk).run();
}

}  // namespace fog
