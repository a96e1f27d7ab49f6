#pragma once

#include <filesystem>
#include <functional>
#include <memory>

#include "fog/disk/disk.hpp"

namespace rocksdb {
class Env;
}

namespace fog {

struct RocksSetup {
  /// Tests pass an Env that loses unsynced data. It must outlive the database.
  rocksdb::Env* env = nullptr;
  /// Frees reserved space if the disk is full, and returns whether there is plenty of room. It is
  /// called on the thread that is about to write.
  std::function<bool()> free_reserve = [] { return true; };
  /// There is other data that needs this database, so an empty directory is damage.
  bool must_exist = false;
  /// Opening verifies every file, and changes none. Writes fail.
  bool only_reads = false;
};

/// Opens or creates a RocksDB database whose memory does not grow with its content. On a disk that
/// is full or read-only it opens for reading, and takes writes once the disk does. If the database
/// has lost a synced write, opening fails with `database_damaged`, and no file is changed.
Result<std::unique_ptr<Database>> open_rocks_database(const std::filesystem::path& directory,
                                                      RocksSetup setup = {});

}  // namespace fog
