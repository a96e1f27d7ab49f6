#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <string>

#include <rocksdb/db.h>

#include "fog/base/result.hpp"

// Finds out whether a database still has everything that it has acknowledged, before RocksDB may
// write to it: a writable opening deletes the logs and tables that it has passed over.
//
// Batches are numbered. Each batch puts a row with its number, and erases the previous batch's row.
// So a sound database has one such row, a run of lost batches leaves a second, and lost batches at
// the end leave a number below the SyncMark.

namespace fog {

std::string batch_row(std::uint64_t number);
/// Adds to `batch` the changes that record its number.
rocksdb::Status number_batch(rocksdb::WriteBatch& batch, std::uint64_t number);

/// Whether `directory` holds any trace of a database.
bool has_database(const std::filesystem::path& directory);

struct VerifiedDatabase {
  std::unique_ptr<rocksdb::DB> db;  ///< For reading only.
  std::uint64_t last_batch = 0;
};

enum class Scrutiny { logs, all_files };

/// Changes no file. It fails with `database_damaged` unless all synced batches are there.
Result<VerifiedDatabase> open_verified(const rocksdb::Options& options,
                                       const std::filesystem::path& directory, Scrutiny scrutiny);

}  // namespace fog
