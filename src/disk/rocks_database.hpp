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
  /// For tests, one that loses unsynced data. It must outlive the database.
  rocksdb::Env* env = nullptr;
  /// The last chance to make room on the disk, on the thread that is about to write. It says
  /// whether there is plenty.
  std::function<bool()> free_reserve = [] { return true; };
  /// There is other data that needs this database, so an empty directory is damage.
  bool must_exist = false;
  /// It verifies every file first, and changes none. Writes fail.
  bool only_reads = false;
};

/// Opens or creates a RocksDB database whose memory does not grow with its content. On a disk that
/// is full or read-only it opens for reading, and takes writes once the disk does. One that lacks
/// anything that it has synced fails with `database_damaged`, and no file is changed.
Result<std::unique_ptr<Database>> open_rocks_database(const std::filesystem::path& directory,
                                                      RocksSetup setup = {});

}  // namespace fog
