#include "fog/disk/rocks_database.hpp"

#include <array>
#include <atomic>
#include <chrono>
#include <cstdint>
#include <cstdio>
#include <mutex>
#include <shared_mutex>
#include <tuple>
#include <utility>

#include <rocksdb/cache.h>
#include <rocksdb/db.h>
#include <rocksdb/filter_policy.h>
#include <rocksdb/listener.h>
#include <rocksdb/perf_context.h>
#include <rocksdb/table.h>
#include <rocksdb/utilities/table_properties_collectors.h>
#include <rocksdb/write_batch.h>
#include <spdlog/spdlog.h>

#include "fog/disk/table_reads.hpp"

namespace fog {
namespace {

constexpr std::size_t kMemtableBytes = 8 << 20;
constexpr std::size_t kCacheBytes = 16 << 20;
// A scan steps over erased rows one by one, so runs of this many are compacted away.
constexpr std::uint64_t kLongErasure = 2048;
constexpr std::chrono::milliseconds kReopenSpacing(200);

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

rocksdb::Options tuned_options() {
  rocksdb::BlockBasedTableOptions table;
  table.block_cache = rocksdb::NewLRUCache(kCacheBytes, /*num_shard_bits=*/2);
  // Most lookups are for blocks that are not here.
  table.filter_policy.reset(rocksdb::NewBloomFilterPolicy(10));
  // Indexes and filters are paged through the cache, or they would grow with the store.
  table.cache_index_and_filter_blocks = true;
  table.index_type = rocksdb::BlockBasedTableOptions::kTwoLevelIndexSearch;
  table.partition_filters = true;

  rocksdb::Options options;
  options.env = env_for_table_reads();
  options.create_if_missing = true;
  options.table_factory.reset(rocksdb::NewBlockBasedTableFactory(table));
  options.write_buffer_size = kMemtableBytes;
  options.max_write_buffer_number = 3;
  options.level_compaction_dynamic_level_bytes = true;
  options.table_properties_collector_factories.push_back(
      rocksdb::NewCompactOnDeletionCollectorFactory(2 * kLongErasure, kLongErasure));
  // Small disks: no file takes room before it needs it, and no compaction takes much.
  options.allow_fallocate = false;
  options.target_file_size_base = 16 << 20;
  options.avoid_flush_during_recovery = true;
  options.listeners.push_back(std::make_shared<NoAutoRecovery>());
  options.compression = rocksdb::kLZ4Compression;
  options.max_open_files = 512;
  options.info_log = std::make_shared<SiteLog>();
  options.stats_dump_period_sec = 0;
  options.stats_persist_period_sec = 0;
  return options;
}

Status checked(const rocksdb::Status& status) {
  if (!status.ok()) {
    return Error(status.IsNoSpace() ? Code::no_space : Code::failed,
                 "database: " + status.ToString());
  }
  return ok();
}

// Once a write has failed RocksDB refuses all others, so the next one opens it afresh.
class RocksDatabase final : public Database {
 public:
  RocksDatabase(std::string directory, RocksSetup setup)
      : directory_(std::move(directory)), make_room_(std::move(setup.make_room)) {
    if (setup.env != nullptr) {
      options_.env = setup.env;
    }
  }

  Status open() {
    make_room_();
    db_.reset();
    rocksdb::DB* db = nullptr;
    Status opened = note(checked(rocksdb::DB::Open(options_, directory_, &db)));
    has_failed_ = !opened;
    if (!opened && opened.error().code() == Code::no_space) {
      rocksdb::DB::OpenForReadOnly(options_, directory_, &db).PermitUncheckedError();
    }
    db_.reset(db);
    opened_at_ = std::chrono::steady_clock::now();
    return db_ ? ok() : opened;
  }

  Result<Row> get(Table table, std::string_view key) override {
    FOG_ASSIGN(const Use use, use_for_reading());
    return read(table, key);
  }

  std::optional<Row> peek(Table table, std::string_view key) override {
    if (const Use use(mutex_, std::try_to_lock); use && db_) {
      const WithoutWaiting promptly;
      if (Result<Row> row = read(table, key)) {
        return std::optional<Row>(std::in_place, *std::move(row));
      }
    }
    return std::nullopt;
  }

  Status scan_range(Table table, std::string_view first, std::string_view end,
                    const Visitor& visit) override {
    FOG_ASSIGN(const Use use, use_for_reading());
    return visit_range(table, first, end, visit, Pace::thorough);
  }

  bool peek_range(Table table, std::string_view first, std::string_view end,
                  const Visitor& visit) override {
    const Use use(mutex_, std::try_to_lock);
    const WithoutWaiting promptly;
    return use && db_ && visit_range(table, first, end, visit, Pace::prompt);
  }

  Status write(const WriteBatch& batch) override {
    rocksdb::WriteBatch changes;
    for (const auto& [key, row] : batch) {
      FOG_TRY(checked(row ? changes.Put(key, *row) : changes.Delete(key)));
    }
    return change([&] { return db_->Write({}, &changes); });
  }

  Status sync() override {
    return change([&] { return db_->SyncWAL(); });
  }

  Status compact(Table table) override {
    const std::string first = row_key(table, "");
    const std::string end = end_of(table);
    const rocksdb::Slice first_slice(first);
    const rocksdb::Slice end_slice(end);
    rocksdb::CompactRangeOptions options;
    options.exclusive_manual_compaction = false;
    options.bottommost_level_compaction = rocksdb::BottommostLevelCompaction::kForceOptimized;
    return change([&] { return db_->CompactRange(options, &first_slice, &end_slice); });
  }

 private:
  using Use = std::shared_lock<std::shared_mutex>;
  enum class Pace { prompt, thorough };

  static std::string end_of(Table table) {
    return {static_cast<char>(static_cast<char>(table) + 1)};
  }

  void reopen() {
    const std::lock_guard alone(mutex_);
    if (has_failed_ && std::chrono::steady_clock::now() - opened_at_ > kReopenSpacing) {
      std::ignore = open();
    }
  }

  Result<Use> use_for_reading() {
    Use use(mutex_);
    if (!db_) {
      use.unlock();
      reopen();
      use.lock();
    }
    if (!db_) {
      return failure();
    }
    return use;
  }

  Status change(const std::function<rocksdb::Status()>& step) {
    if (has_failed_) {
      reopen();
    }
    // A sync that overlaps a failing write trips one of RocksDB's assertions.
    std::unique_lock one_at_a_time(change_mutex_, std::defer_lock);
    if (!make_room_()) {
      one_at_a_time.lock();
    }
    const Use use(mutex_);
    if (has_failed_) {
      return failure();
    }
    return note(checked(step()));
  }

  Status note(Status outcome) {
    if (!outcome) {
      const std::lock_guard lock(failure_mutex_);
      failure_ = outcome.error();
      has_failed_ = true;
    }
    return outcome;
  }

  Error failure() {
    const std::lock_guard lock(failure_mutex_);
    return failure_;
  }

  Status visit_range(Table table, std::string_view first, std::string_view end,
                     const Visitor& visit, Pace pace) {
    const std::string end_key = end.empty() ? end_of(table) : row_key(table, end);
    const rocksdb::Slice bound(end_key);
    rocksdb::ReadOptions options;
    // A peek leaves a long run of erased rows to a scan, which then has it flushed.
    options.max_skippable_internal_keys = pace == Pace::prompt ? kLongErasure : 0;
    options.iterate_upper_bound = &bound;
    const std::unique_ptr<rocksdb::Iterator> row(db_->NewIterator(options));
    const std::uint64_t& skipped = rocksdb::get_perf_context()->internal_delete_skipped_count;
    const std::uint64_t skipped_before = skipped;
    row->Seek(row_key(table, first));
    while (row->Valid() &&
           visit(row->key().ToStringView().substr(1), row->value().ToStringView())) {
      row->Next();
    }
    if (pace == Pace::thorough && skipped - skipped_before > kLongErasure) {
      flush_erasures();
    }
    return checked(row->status());
  }

  // Compaction cannot see those that are still in memory, where a quiet site would leave them.
  void flush_erasures() {
    std::uint64_t erased = 0;
    db_->GetIntProperty(rocksdb::DB::Properties::kNumDeletesActiveMemTable, &erased);
    if (erased > kLongErasure) {
      rocksdb::FlushOptions options;
      options.wait = false;
      options.allow_write_stall = true;
      db_->Flush(options).PermitUncheckedError();
    }
  }

  Result<Row> read(Table table, std::string_view key) {
    std::string value;
    const rocksdb::Status status = db_->Get({}, row_key(table, key), &value);
    if (status.IsNotFound()) {
      return Row();
    }
    FOG_TRY(checked(status));
    return Row(std::move(value));
  }

  std::string directory_;
  std::function<bool()> make_room_;
  rocksdb::Options options_ = tuned_options();

  std::shared_mutex mutex_;
  std::unique_ptr<rocksdb::DB> db_;
  std::chrono::steady_clock::time_point opened_at_;

  std::mutex change_mutex_;
  std::atomic<bool> has_failed_ = false;
  std::mutex failure_mutex_;
  Error failure_;
};

}  // namespace

Result<std::unique_ptr<Database>> open_rocks_database(const std::filesystem::path& directory,
                                                      RocksSetup setup) {
  auto database = std::make_unique<RocksDatabase>(directory, std::move(setup));
  FOG_TRY(database->open());
  return database;
}

}  // namespace fog
