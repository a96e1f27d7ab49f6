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
  std::function<bool()> make_room = [] { return true; };
};

/// Opens or creates a RocksDB database whose memory does not grow with its content. On a full disk
/// it opens for reading, and takes writes once there is room.
Result<std::unique_ptr<Database>> open_rocks_database(const std::filesystem::path& directory,
                                                      RocksSetup setup = {});

}  // namespace fog
