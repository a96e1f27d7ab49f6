#include "fog/disk/rocks_options.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdio>
#include <memory>
#include <utility>

#include <rocksdb/cache.h>
#include <rocksdb/env.h>
#include <rocksdb/file_system.h>
#include <rocksdb/filter_policy.h>
#include <rocksdb/listener.h>
#include <rocksdb/table.h>
#include <rocksdb/utilities/table_properties_collectors.h>
#include <spdlog/spdlog.h>

#include "fog/base/files.hpp"
#include "fog/disk/disk.hpp"
#include "fog/disk/table_reads.hpp"

namespace fog {
namespace {

constexpr std::size_t kMemtableBytes = 8 << 20;
constexpr std::size_t kCacheBytes = 16 << 20;

// RocksDB's own recovery from a full disk waits for far more room than a deletion needs.
class NoAutoRecovery final : public rocksdb::EventListener {
 public:
  void OnErrorRecoveryBegin(rocksdb::BackgroundErrorReason /*reason*/, rocksdb::Status /*error*/,
                            bool* auto_recovery) override {
    *auto_recovery = false;
  }
};

// RocksDB's own log file aborts the process when the disk is full.
class SiteLog final : public rocksdb::Logger {
 public:
  SiteLog() : Logger(rocksdb::WARN_LEVEL) {}

  using Logger::Logv;
  void LogHeader(const char* /*format*/, va_list /*arguments*/) override {}
  void Logv(const char* format, va_list arguments) override {
    std::array<char, 512> line{};
    std::vsnprintf(line.data(), line.size(), format, arguments);
    spdlog::debug("database: {}", line.data());
  }
};

// Syncs the earlier write-ahead logs before a new one begins, so that a power loss can tear only
// the last. RocksDB never syncs the logs that it has recovered, and recovery ends at the first
// tear.
class OrderedLogs final : public rocksdb::FileSystemWrapper {
 public:
  using FileSystemWrapper::FileSystemWrapper;

  const char* Name() const override { return "OrderedLogs"; }

  rocksdb::IOStatus NewWritableFile(const std::string& name, const rocksdb::FileOptions& options,
                                    std::unique_ptr<rocksdb::FSWritableFile>* file,
                                    rocksdb::IODebugContext* debug) override {
    if (const Status synced = name.ends_with(".log") ? sync_logs_beside(name) : ok(); !synced) {
      const std::string why = synced.error().message();
      return synced.error().code() == Code::no_space ? rocksdb::IOStatus::NoSpace(why)
                                                     : rocksdb::IOStatus::IOError(why);
    }
    return target()->NewWritableFile(name, options, file, debug);
  }

 private:
  static Status sync_logs_beside(const std::filesystem::path& next) {
    for (const std::filesystem::path& path : database_files(next.parent_path(), ".log")) {
      const Fd log(::open(path.c_str(), O_RDONLY | O_CLOEXEC));
      if (log ? ::fdatasync(log.get()) != 0 : errno != ENOENT) {
        return errno_error("cannot sync " + path.native());
      }
    }
    return ok();
  }
};

rocksdb::Env* database_env() {
  // Never destroyed: RocksDB's threads may outlast the statics.
  static rocksdb::Env* const env =
      rocksdb::NewCompositeEnv(std::make_shared<OrderedLogs>(file_system_for_table_reads()))
          .release();
  return env;
}

// Some of these are RocksDB's defaults. They are stated because durability rests on them.
void set_safety_options(rocksdb::Options& options) {
  // This mode stops silently at the first bad record. `open_verified` decides whether that was a
  // torn tail; the stricter modes would also refuse some of the tails that a power loss leaves.
  options.wal_recovery_mode = rocksdb::WALRecoveryMode::kPointInTimeRecovery;
  // A missing or short table fails the opening, and a failed write fails all later ones.
  options.paranoid_checks = true;
  options.best_efforts_recovery = false;
  // A write reaches the kernel before it returns, so it survives the death of the process.
  options.manual_wal_flush = false;
  // SyncWAL does not work with mmap writes. In a recycled log file, old records could pass for the
  // tail of a log.
  options.allow_mmap_writes = false;
  options.recycle_log_file_num = 0;
  options.listeners.push_back(std::make_shared<NoAutoRecovery>());
}

}  // namespace

rocksdb::Options database_options() {
  rocksdb::BlockBasedTableOptions table;
  table.block_cache = rocksdb::NewLRUCache(kCacheBytes, /*num_shard_bits=*/2);
  // Most lookups are for blocks that are not here.
  table.filter_policy.reset(rocksdb::NewBloomFilterPolicy(10));
  // Indexes and filters are paged through the cache, or they would grow with the store.
  table.cache_index_and_filter_blocks = true;
  table.index_type = rocksdb::BlockBasedTableOptions::kTwoLevelIndexSearch;
  table.partition_filters = true;

  rocksdb::Options options;
  set_safety_options(options);
  options.env = database_env();
  options.table_factory.reset(rocksdb::NewBlockBasedTableFactory(table));
  options.write_buffer_size = kMemtableBytes;
  options.max_write_buffer_number = 3;
  options.level_compaction_dynamic_level_bytes = true;
  options.table_properties_collector_factories.push_back(
      rocksdb::NewCompactOnDeletionCollectorFactory(2 * kLongErasure, kLongErasure));
  // Small disks: no file takes room before it needs it, and no compaction takes much.
  options.allow_fallocate = false;
  options.target_file_size_base = 16 << 20;
  options.max_manifest_file_size = 16 << 20;
  options.compression = rocksdb::kLZ4Compression;
  options.max_open_files = 512;
  options.info_log = std::make_shared<SiteLog>();
  options.stats_dump_period_sec = 0;
  options.stats_persist_period_sec = 0;
  return options;
}

Status checked(const rocksdb::Status& status) {
  if (status.IsCorruption()) {
    return database_damaged(status.ToString());
  }
  if (!status.ok()) {
    return Error(status.IsNoSpace() ? Code::no_space : Code::failed,
                 "database: " + status.ToString());
  }
  return ok();
}

std::vector<std::filesystem::path> database_files(const std::filesystem::path& directory,
                                                  std::string_view part) {
  std::vector<std::filesystem::path> files;
  std::error_code failure;
  for (std::filesystem::directory_iterator entry(directory, failure), end; !failure && entry != end;
       entry.increment(failure)) {
    if (entry->path().filename().native().find(part) != std::string::npos) {
      files.push_back(entry->path());
    }
  }
  // The numbers in the names have no fixed width.
  std::ranges::sort(files, {}, [](const std::filesystem::path& file) {
    return std::pair(file.native().size(), file.native());
  });
  return files;
}

}  // namespace fog
