#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "fog/disk/disk.hpp"
#include "fog/sim/world.hpp"

namespace fog {

/// A simulated Disk. It outlives the processes that use it, knows what has been synced, and can
/// lose the rest. For one thread.
class MemoryDisk final : public Disk, private Database {
 public:
  /// Everything on the disk. A copy serves as a backup, and an empty Content as a new disk.
  struct Content {
    struct Pack {
      std::string bytes;
      std::vector<std::pair<std::uint64_t, std::size_t>> unsynced;  ///< Offsets and sizes.
      std::map<std::uint64_t, std::size_t> in_use;  ///< The same, written and not discarded.
    };
    std::map<std::string, std::string> rows;
    std::vector<WriteBatch> undo;  ///< For each unsynced batch, the rows as they were before it.
    std::map<std::uint64_t, Pack> packs;
    bool is_database_damaged = false;  ///< Writes fail, as after a real Database meets damage.
  };

  explicit MemoryDisk(World& world) : world_(world) {}

  Database& database() override { return *this; }
  Result<std::vector<std::uint64_t>> list_packs() override;
  Result<std::shared_ptr<File>> create_pack(std::uint64_t number) override;
  Result<std::shared_ptr<File>> open_pack(std::uint64_t number) override;
  Result<std::uint64_t> pack_size(std::uint64_t number) override;
  Status remove_pack(std::uint64_t number) override;
  Result<DiskSpace> space() override;

  /// Replace it only while no process is using the disk.
  Content& content() { return content_; }

  /// A power loss: each unsynced write to a pack is lost with `probability`, and so is each
  /// unsynced batch, from the newest back, until one survives.
  void lose_unsynced(double probability);

  /// While it is full, every write fails.
  void set_full(bool full) { full_ = full; }
  /// Every write and every sync fails, as on a disk that has failed and turned read-only.
  void set_broken(bool broken) { broken_ = broken; }

  /// Flips a bit in every stored copy of `bytes`, and gives their number.
  int damage(std::string_view bytes);

  /// Damages the database: each row is lost with `probability`.
  void lose_rows(double probability);

  /// What its packs take up.
  std::uint64_t pack_bytes() const;
  std::uint64_t syncs() const { return syncs_; }

 private:
  class PackFile;

  Result<Row> get(Table table, std::string_view key) override;
  std::optional<Row> peek(Table table, std::string_view key) override;
  Status scan_range(Table table, std::string_view first, std::string_view end,
                    const Visitor& visit) override;
  Status write(const WriteBatch& batch) override;
  Status sync() override;
  Status compact(Table /*table*/) override { return ok(); }
  Status integrity() override;

  WriteBatch apply(const WriteBatch& batch);
  Status check_space() const;
  Status check_works() const;

  World& world_;
  Content content_;
  bool full_ = false;
  bool broken_ = false;
  std::uint64_t syncs_ = 0;
};

}  // namespace fog
