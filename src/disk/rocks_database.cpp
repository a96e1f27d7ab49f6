#include "fog/disk/rocks_database.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <chrono>
#include <cstdint>
#include <mutex>
#include <shared_mutex>
#include <tuple>
#include <utility>

#include <rocksdb/db.h>
#include <rocksdb/listener.h>
#include <rocksdb/perf_context.h>
#include <rocksdb/write_batch.h>

#include "fog/base/files.hpp"
#include "fog/disk/rocks_options.hpp"
#include "fog/disk/rocks_recovery.hpp"
#include "fog/disk/sync_mark.hpp"
#include "fog/disk/table_reads.hpp"

namespace fog {
namespace {

constexpr std::chrono::milliseconds kReopenSpacing(200);
// More bytes than RocksDB writes when it opens a database.
constexpr off_t kRoomToOpen = 256 << 10;

class BackgroundErrors final : public rocksdb::EventListener {
 public:
  using Observer = std::function<void(const rocksdb::Status&)>;
  explicit BackgroundErrors(Observer observer) : observer_(std::move(observer)) {}

  void OnBackgroundError(rocksdb::BackgroundErrorReason /*reason*/,
                         rocksdb::Status* error) override {
    observer_(*error);
  }

 private:
  Observer observer_;
};

Status check_takes_files(const std::filesystem::path& directory) {
  const std::filesystem::path path = directory / "probe";
  FOG_ASSIGN(const Fd probe, open_file(path, O_WRONLY | O_CREAT, 0600));
  ::unlink(path.c_str());
  errno = ::posix_fallocate(probe.get(), 0, kRoomToOpen);
  return errno == 0 ? ok() : errno_error("database: cannot write in " + directory.native());
}

// Every attempt to open the database creates files, and RocksDB removes them only after an attempt
// that succeeds and then flushes.
void remove_leftovers(const std::filesystem::path& directory) {
  const Result<std::string> current = read_file(directory / "CURRENT", 256);
  for (const std::filesystem::path& file : database_files(directory, "")) {
    const std::string name = file.filename();
    std::error_code failure;
    if (name.ends_with(".dbtmp") ||
        (name.ends_with(".log") && std::filesystem::file_size(file, failure) == 0) ||
        (name.starts_with("MANIFEST-") && current && *current != name + '\n')) {
      ::unlink(file.c_str());
    }
  }
}

// Once a write has failed RocksDB refuses all further writes, so the next write reopens it.
class RocksDatabase final : public Database {
 public:
  RocksDatabase(std::filesystem::path directory, RocksSetup setup)
      : directory_(std::move(directory)), free_reserve_(std::move(setup.free_reserve)) {
    if (setup.env != nullptr) {
      options_.env = setup.env;
    }
    options_.listeners.push_back(std::make_shared<BackgroundErrors>(
        [this](const rocksdb::Status& error) { std::ignore = watched(error); }));
  }
  RocksDatabase(const RocksDatabase&) = delete;
  RocksDatabase& operator=(const RocksDatabase&) = delete;
  ~RocksDatabase() override { db_.reset(); }  // Its threads use the other members.

  Status create() {
    std::error_code failure;
    std::filesystem::create_directory(directory_, failure);
    options_.create_if_missing = true;
    const Status created = open_for_writing();
    options_.create_if_missing = false;
    return created;
  }

  // It succeeds if the database can at least be read.
  Status open() {
    FOG_TRY(open_for_reading());
    if (note(check_can_write()) && !note(open_for_writing())) {
      return open_for_reading();
    }
    return ok();
  }

  Status inspect() {
    FOG_ASSIGN(VerifiedDatabase verified, open_verified(options_, directory_, Scrutiny::all_files));
    db_ = std::move(verified.db);
    reopened_at_ = std::chrono::steady_clock::time_point::max();
    return ok();
  }

  Result<Row> get(Table table, std::string_view key) override {
    FOG_ASSIGN(const Use use, use_for_reading());
    return read(table, key, Pace::thorough);
  }

  std::optional<Row> peek(Table table, std::string_view key) override {
    if (const Use use(mutex_, std::try_to_lock); use && db_) {
      const WithoutWaiting promptly;
      if (Result<Row> row = read(table, key, Pace::prompt)) {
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
    return change([&] {
      const std::lock_guard in_order(numbering_mutex_);
      rocksdb::Status status = number_batch(changes, last_batch_ + 1);
      status = status.ok() ? db_->Write({}, &changes) : status;
      last_batch_ += status.ok() ? 1 : 0;
      return status;
    });
  }

  Status sync() override {
    return change([&] {
      const std::uint64_t written = last_batch_;
      const rocksdb::Status status = db_->SyncWAL();
      if (status.ok()) {
        mark_.raise(written);
      }
      return status;
    });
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

  Status integrity() override { return is_damaged_ ? failure() : ok(); }

 private:
  using Use = std::shared_lock<std::shared_mutex>;
  enum class Pace { prompt, thorough };

  static std::string end_of(Table table) {
    return {static_cast<char>(static_cast<char>(table) + 1)};
  }

  Status check_can_write() {
    free_reserve_();
    return check_takes_files(directory_);
  }

  Status open_for_reading() {
    db_.reset();
    FOG_ASSIGN(VerifiedDatabase verified, open_verified(options_, directory_, Scrutiny::logs));
    // The site's memory holds the effects of every write that has succeeded, synced or not.
    if (verified.last_batch < last_batch_) {
      return failed("database: the disk has lost writes. Check the disk, and restart the site");
    }
    db_ = std::move(verified.db);
    last_batch_ = verified.last_batch;
    return ok();
  }

  Status open_for_writing() {
    db_.reset();
    remove_leftovers(directory_);
    // A flush rewrites what a failed sync may have left only in the kernel's cache, but needs room.
    options_.avoid_flush_during_recovery = !free_reserve_();
    rocksdb::DB* db = nullptr;
    FOG_TRY(checked(rocksdb::DB::Open(options_, directory_, &db)));
    db_.reset(db);
    FOG_TRY(mark_.reset(directory_, last_batch_));
    has_failed_ = false;
    return ok();
  }

  // While the disk refuses writes, the open database goes on serving reads.
  void reopen() {
    const std::lock_guard one_at_a_time(reopen_mutex_);
    const auto now = std::chrono::steady_clock::now();
    if (!has_failed_ || is_damaged_ || now - reopened_at_ < kReopenSpacing) {
      return;
    }
    reopened_at_ = now;
    const bool can_write = note(check_can_write()).has_value();
    if (can_write || !db_) {
      const std::lock_guard alone(mutex_);
      std::ignore = note(open());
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
    if (!free_reserve_()) {
      one_at_a_time.lock();
    }
    const Use use(mutex_);
    if (has_failed_ || is_damaged_) {
      return failure();
    }
    return note(watched(step()));
  }

  // Writing on could spread the damage, or free what a lost row still needed.
  Status watched(const rocksdb::Status& status) {
    Status outcome = checked(status);
    if (status.IsCorruption()) {
      const std::lock_guard lock(failure_mutex_);
      if (!is_damaged_) {
        failure_ = outcome.error();
        is_damaged_ = true;
        mark_.note_damage();
      }
    }
    return outcome;
  }

  Status note(Status outcome) {
    if (!outcome) {
      const std::lock_guard lock(failure_mutex_);
      failure_ = is_damaged_ ? failure_ : outcome.error();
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
    return pace == Pace::prompt ? checked(row->status()) : watched(row->status());
  }

  // Compaction cannot see the tombstones that are still in the memtable, where a quiet site would
  // leave them.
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

  Result<Row> read(Table table, std::string_view key, Pace pace) {
    std::string value;
    const rocksdb::Status status = db_->Get({}, row_key(table, key), &value);
    if (status.IsNotFound()) {
      return Row();
    }
    FOG_TRY(pace == Pace::prompt ? checked(status) : watched(status));
    return Row(std::move(value));
  }

  std::filesystem::path directory_;
  std::function<bool()> free_reserve_;
  rocksdb::Options options_ = database_options();
  SyncMark mark_;

  std::shared_mutex mutex_;
  std::unique_ptr<rocksdb::DB> db_;
  std::mutex reopen_mutex_;
  std::chrono::steady_clock::time_point reopened_at_;

  std::mutex numbering_mutex_;
  std::atomic<std::uint64_t> last_batch_ = 0;

  std::mutex change_mutex_;
  std::atomic<bool> has_failed_ = false;
  std::atomic<bool> is_damaged_ = false;
  std::mutex failure_mutex_;
  Error failure_;
};

}  // namespace

Result<std::unique_ptr<Database>> open_rocks_database(const std::filesystem::path& directory,
                                                      RocksSetup setup) {
  const bool is_new = !setup.must_exist && !has_database(directory);
  const bool only_reads = setup.only_reads;
  auto database = std::make_unique<RocksDatabase>(directory, std::move(setup));
  if (only_reads) {
    FOG_TRY(database->inspect());
  } else {
    FOG_TRY(is_new ? database->create() : database->open());
  }
  return database;
}

}  // namespace fog
