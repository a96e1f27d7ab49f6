#include "fog/disk/rocks_database.hpp"

#include <cstdint>
#include <utility>

#include <rocksdb/cache.h>
#include <rocksdb/db.h>
#include <rocksdb/filter_policy.h>
#include <rocksdb/perf_context.h>
#include <rocksdb/table.h>
#include <rocksdb/utilities/table_properties_collectors.h>
#include <rocksdb/write_batch.h>

namespace fog {
namespace {

constexpr std::size_t kMemtableBytes = 8 << 20;
constexpr std::size_t kCacheBytes = 16 << 20;
// A scan steps over erased rows one by one, so runs of this many are compacted away.
constexpr std::uint64_t kLongErasure = 2048;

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
  options.create_if_missing = true;
  options.table_factory.reset(rocksdb::NewBlockBasedTableFactory(table));
  options.write_buffer_size = kMemtableBytes;
  options.max_write_buffer_number = 3;
  options.level_compaction_dynamic_level_bytes = true;
  options.table_properties_collector_factories.push_back(
      rocksdb::NewCompactOnDeletionCollectorFactory(2 * kLongErasure, kLongErasure));
  options.compression = rocksdb::kLZ4Compression;
  options.max_open_files = 512;
  options.info_log_level = rocksdb::WARN_LEVEL;
  options.keep_log_file_num = 2;
  options.max_log_file_size = 1 << 20;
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

class RocksDatabase final : public Database {
 public:
  explicit RocksDatabase(rocksdb::DB* db) : db_(db) {}

  Result<Row> get(Table table, std::string_view key) override {
    return read(table, key, rocksdb::kReadAllTier);
  }

  std::optional<Row> peek(Table table, std::string_view key) override {
    Result<Row> row = read(table, key, rocksdb::kBlockCacheTier);
    if (!row) {
      return std::nullopt;
    }
    return std::optional<Row>(std::in_place, *std::move(row));
  }

  Status scan_range(Table table, std::string_view first, std::string_view end,
                    const Visitor& visit) override {
    return scan_tier(table, first, end, visit, rocksdb::kReadAllTier);
  }

  bool peek_range(Table table, std::string_view first, std::string_view end,
                  const Visitor& visit) override {
    return scan_tier(table, first, end, visit, rocksdb::kBlockCacheTier).has_value();
  }

  Status write(const WriteBatch& batch) override {
    rocksdb::WriteBatch changes;
    for (const auto& [key, row] : batch) {
      FOG_TRY(checked(row ? changes.Put(key, *row) : changes.Delete(key)));
    }
    return checked(db_->Write({}, &changes));
  }

  Status sync() override { return checked(db_->SyncWAL()); }

 private:
  Status scan_tier(Table table, std::string_view first, std::string_view end, const Visitor& visit,
                   rocksdb::ReadTier tier) {
    const char next_table = static_cast<char>(static_cast<char>(table) + 1);
    const std::string end_key = end.empty() ? std::string(1, next_table) : row_key(table, end);
    const rocksdb::Slice bound(end_key);
    rocksdb::ReadOptions options;
    options.read_tier = tier;
    // A peek leaves a long run of erased rows to a scan, which then has it flushed.
    options.max_skippable_internal_keys = tier == rocksdb::kBlockCacheTier ? kLongErasure : 0;
    options.iterate_upper_bound = &bound;
    const std::unique_ptr<rocksdb::Iterator> row(db_->NewIterator(options));
    const std::uint64_t& skipped = rocksdb::get_perf_context()->internal_delete_skipped_count;
    const std::uint64_t skipped_before = skipped;
    row->Seek(row_key(table, first));
    while (row->Valid() &&
           visit(row->key().ToStringView().substr(1), row->value().ToStringView())) {
      row->Next();
    }
    if (tier == rocksdb::kReadAllTier && skipped - skipped_before > kLongErasure) {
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

  Result<Row> read(Table table, std::string_view key, rocksdb::ReadTier tier) {
    rocksdb::ReadOptions options;
    options.read_tier = tier;
    std::string value;
    const rocksdb::Status status = db_->Get(options, row_key(table, key), &value);
    if (status.IsNotFound()) {
      return Row();
    }
    FOG_TRY(checked(status));
    return Row(std::move(value));
  }

  std::unique_ptr<rocksdb::DB> db_;
};

}  // namespace

Result<std::unique_ptr<Database>> open_rocks_database(const std::filesystem::path& directory,
                                                      rocksdb::Env* env) {
  rocksdb::Options options = tuned_options();
  if (env != nullptr) {
    options.env = env;
  }
  rocksdb::DB* db = nullptr;
  FOG_TRY(checked(rocksdb::DB::Open(options, directory, &db)));
  return std::make_unique<RocksDatabase>(db);
}

}  // namespace fog
