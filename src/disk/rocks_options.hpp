#pragma once

#include <filesystem>
#include <string_view>
#include <vector>

#include <rocksdb/options.h>
#include <rocksdb/status.h>

#include "fog/base/result.hpp"

// What the files of this folder that use RocksDB have in common.

namespace fog {

/// A scan steps over erased rows one by one, so runs of this many are compacted away.
constexpr std::uint64_t kLongErasure = 2048;

/// The options of a site's database. They do not create one.
rocksdb::Options database_options();

/// A full disk is Code::no_space, and corruption gives `database_damaged`.
Status checked(const rocksdb::Status& status);

/// The files of a database whose names contain `part`, such as ".log", from the oldest.
std::vector<std::filesystem::path> database_files(const std::filesystem::path& directory,
                                                  std::string_view part);

}  // namespace fog
