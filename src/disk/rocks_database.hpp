#pragma once

#include <filesystem>
#include <memory>

#include "fog/disk/disk.hpp"

namespace rocksdb {
class Env;
}

namespace fog {

/// Opens or creates a RocksDB database whose memory does not grow with its content. Tests pass
/// an `env` that loses unsynced data; it must outlive the database.
Result<std::unique_ptr<Database>> open_rocks_database(const std::filesystem::path& directory,
                                                      rocksdb::Env* env = nullptr);

}  // namespace fog
