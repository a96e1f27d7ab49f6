#include "fog/storage/packed_block_store.hpp"

#include <map>
#include <mutex>
#include <utility>

#include "fog/disk/journal.hpp"
#include "fog/proto/storage.pb.h"
#include "fog/storage/dag.hpp"

namespace fog {
namespace {

using Extent = pb::StoredBlock::Extent;

// Blocks share no page, so a torn write cannot harm a neighbour that was synced before.
constexpr std::uint64_t kAlignment = 4096;
constexpr std::size_t kMaxOpenPacks = 128;

// A row may reach the disk before the bytes that it points to, and so outlive them in a crash.
// That is why no row is ever trusted without reading its block.
class PackedBlockStore final : public BlockStore {
 public:
  PackedBlockStore(Disk& disk, std::uint64_t pack_size, std::uint64_t last_pack)
      : disk_(disk), pack_size_(pack_size), last_pack_(last_pack), end_(pack_size) {}

  Status put(const Cid& cid, std::string_view block) override {
    if (const Result<pb::StoredBlock> row = find(cid)) {
      if (const Result<Bytes> stored = read(*row); stored && stored->view() == block) {
        // It may be here only in the page cache, from a write that nobody synced.
        return row->has_extent() ? mark_unsynced(row->extent().pack()) : ok();
      }
    }
    pb::StoredBlock row;
    if (block.size() <= kSmallBlockSize) {
      row.set_content(block.data(), block.size());
    } else {
      FOG_ASSIGN(*row.mutable_extent(), append(block));
    }
    WriteBatch batch;
    batch[row_key(Table::blocks, cid.binary())] = row.SerializeAsString();
    return disk_.database().write(batch);
  }

  Result<Bytes> get(const Cid& cid) override { return verified(cid, find(cid)); }

  std::optional<Result<Bytes>> peek(const Cid& cid) override {
    if (std::optional<Row> stored = disk_.database().peek(Table::blocks, cid.binary())) {
      const Result<pb::StoredBlock> row = parse(std::move(*stored));
      if (!row || !row->has_extent()) {
        return verified(cid, row);
      }
    }
    return std::nullopt;
  }

  Status sync() override {
    const std::lock_guard one_at_a_time(sync_mutex_);
    std::unique_lock lock(mutex_);
    const Packs packs = std::exchange(unsynced_, {});
    lock.unlock();
    for (const auto& [number, pack] : packs) {
      // After a failed sync the kernel may have dropped the pages, and a second would succeed.
      if (const Status synced = pack->sync(); !synced && sync_status_) {
        sync_status_ = synced.error().within("the disk needs checking, and the site a restart");
      }
    }
    return sync_status_;
  }

 private:
  using Packs = std::map<std::uint64_t, std::shared_ptr<File>>;

  static Result<pb::StoredBlock> parse(const Result<Row>& row) {
    if (row && !*row) {
      return not_found("not here");
    }
    return parse_row<pb::StoredBlock>(row);
  }

  Result<pb::StoredBlock> find(const Cid& cid) {
    return parse(disk_.database().get(Table::blocks, cid.binary()));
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
    if (!row.has_extent()) {
      return Bytes(row.content());
    }
    const Extent& extent = row.extent();
    FOG_ASSIGN(const std::shared_ptr<File> file, pack(extent.pack()));
    Bytes block = Bytes::allocate(std::min<std::size_t>(extent.size(), kLeafSize));
    FOG_TRY(file->read(extent.offset(), block.writable()));
    return block;
  }

  Result<Extent> append(std::string_view block) {
    FOG_ASSIGN(Extent extent, reserve(block.size()));
    FOG_ASSIGN(const std::shared_ptr<File> file, pack(extent.pack()));
    FOG_TRY(file->write(extent.offset(), block));
    FOG_TRY(mark_unsynced(extent.pack()));
    return extent;
  }

  // Packs from before this start are not appended to: rows may point beyond their ends.
  Result<Extent> reserve(std::size_t size) {
    const std::lock_guard lock(mutex_);
    if (end_ >= pack_size_) {
      FOG_TRY(disk_.create_pack(++last_pack_));
      end_ = 0;
    }
    Extent extent;
    extent.set_pack(last_pack_);
    extent.set_offset(end_);
    extent.set_size(static_cast<std::uint32_t>(size));
    end_ += (size + kAlignment - 1) / kAlignment * kAlignment;
    return extent;
  }

  Result<std::shared_ptr<File>> pack(std::uint64_t number) {
    const std::lock_guard lock(mutex_);
    if (const auto open = open_.find(number); open != open_.end()) {
      return open->second;
    }
    if (open_.size() == kMaxOpenPacks) {
      open_.erase(open_.begin());
    }
    FOG_ASSIGN(std::shared_ptr<File> file, disk_.open_pack(number));
    return open_[number] = std::move(file);
  }

  Status mark_unsynced(std::uint64_t number) {
    FOG_ASSIGN(std::shared_ptr<File> file, pack(number));
    const std::lock_guard lock(mutex_);
    unsynced_.emplace(number, std::move(file));
    return ok();
  }

  Disk& disk_;
  std::uint64_t pack_size_;

  std::mutex mutex_;
  std::uint64_t last_pack_;
  std::uint64_t end_;  // Of what is reserved in the last pack.
  Packs open_;
  Packs unsynced_;

  std::mutex sync_mutex_;
  Status sync_status_;
};

}  // namespace

Result<std::unique_ptr<BlockStore>> open_packed_block_store(Disk& disk, std::uint64_t pack_size) {
  FOG_ASSIGN(const std::vector<std::uint64_t> packs, disk.list_packs());
  return std::make_unique<PackedBlockStore>(disk, pack_size, packs.empty() ? 0 : packs.back());
}

}  // namespace fog
