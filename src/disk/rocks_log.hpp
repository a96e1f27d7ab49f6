#pragma once

#include <cstddef>
#include <filesystem>
#include <string>
#include <vector>

#include "fog/base/result.hpp"

namespace fog {

/// What can be read of one of RocksDB's write-ahead logs.
struct LogContent {
  std::vector<std::string> batches;  ///< In order, as rocksdb::WriteBatch stores them.
  std::size_t bits_corrected = 0;
  bool has_gap = false;  ///< Sound records follow some that are lost. A torn tail is no gap.
};

/// Reads a log that may be damaged. RocksDB's own reader gives up the rest of a 32 KiB block at a
/// bad checksum. This one corrects a single wrong bit in a record, and else finds the next record.
Result<LogContent> read_log(const std::filesystem::path& file);

}  // namespace fog
