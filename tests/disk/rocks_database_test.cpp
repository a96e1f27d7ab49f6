#include "fog/disk/rocks_database.hpp"

#include <fcntl.h>
#include <sys/uio.h>

#include <map>
#include <mutex>
#include <random>

#include <rocksdb/env.h>
#include <rocksdb/file_system.h>

#include "fog/base/files.hpp"
#include "fog/sim/memory_disk.hpp"
#include "fog/testing/environment.hpp"
#include "fog/testing/matchers.hpp"

namespace fog {
namespace {

namespace fs = std::filesystem;

// Notes how much of each write-ahead log has been synced, so that the rest can be cut off.
class LogWatcher : public rocksdb::FileSystemWrapper {
 public:
  LogWatcher() : FileSystemWrapper(rocksdb::FileSystem::Default()) {}
  const char* Name() const override { return "LogWatcher"; }

  rocksdb::IOStatus NewWritableFile(const std::string& name, const rocksdb::FileOptions& options,
                                    std::unique_ptr<rocksdb::FSWritableFile>* file,
                                    rocksdb::IODebugContext* debug) override {
    rocksdb::IOStatus status = target()->NewWritableFile(name, options, file, debug);
    if (status.ok() && name.ends_with(".log")) {
      *file = std::make_unique<Log>(std::move(*file), synced_[name]);
    }
    return status;
  }

  void lose_unsynced() {
    for (const auto& [name, size] : std::exchange(synced_, {})) {
      std::error_code already_deleted;
      fs::resize_file(name, size, already_deleted);
    }
  }

 private:
  class Log : public rocksdb::FSWritableFileOwnerWrapper {
   public:
    Log(std::unique_ptr<rocksdb::FSWritableFile> file, std::uint64_t& synced)
        : FSWritableFileOwnerWrapper(std::move(file)), synced_(synced) {}
    rocksdb::IOStatus Sync(const rocksdb::IOOptions& options,
                           rocksdb::IODebugContext* debug) override {
      synced_ = target()->GetFileSize(options, debug);
      return target()->Sync(options, debug);
    }

   private:
    std::uint64_t& synced_;
  };

  std::map<std::string, std::uint64_t> synced_;
};

using Rows = std::vector<std::pair<std::string, std::string>>;

Rows scan(Database& database, Table table, const std::string& first, std::size_t limit) {
  Rows rows;
  EXPECT_TRUE(
      succeeded(database.scan(table, first, [&](std::string_view key, std::string_view value) {
        rows.emplace_back(key, value);
        return rows.size() < limit;
      })));
  return rows;
}

// This is also what lets the simulations stand for the real database.
TEST(RocksDatabase, AgreesWithTheSimulatedOneThroughPowerLosses) {
  const TempDir dir;
  const auto watcher = std::make_shared<LogWatcher>();
  const std::unique_ptr<rocksdb::Env> env = rocksdb::NewCompositeEnv(watcher);
  std::unique_ptr<Database> real = open_rocks_database(dir / "db", {env.get()}).value();
  World world(1);
  MemoryDisk simulated(world);
  Database& model = simulated.database();
  const auto any_table = [&] { return world.chance(0.5) ? Table::blocks : Table::child_cursors; };
  const auto any_key = [&] {
    return std::string(world.below(3), static_cast<char>(world.below(4) * 85));
  };

  for (int step = 0; step < 1500; ++step) {
    WriteBatch batch;
    for (std::uint64_t count = world.below(4); count > 0; --count) {
      batch[row_key(any_table(), any_key())] = world.chance(0.3) ? Row() : std::to_string(step);
    }
    ASSERT_TRUE(real->write(batch) && model.write(batch));
    if (world.chance(0.1)) {
      ASSERT_TRUE(real->sync() && model.sync());
    }
    if (world.chance(0.01)) {
      real.reset();
      watcher->lose_unsynced();
      simulated.lose_unsynced(1);
      real = open_rocks_database(dir / "db", {env.get()}).value();
    }
    const Table table = any_table();
    const std::string key = any_key();
    const Row expected = model.get(table, key).value();
    ASSERT_EQ(real->peek(table, key).value_or(expected), expected) << "step " << step;
    Rows peeked;
    const auto take = [&](std::string_view row, std::string_view value) {
      peeked.emplace_back(row, value);
      return peeked.size() < 5;
    };
    if (real->peek_range(table, key, "", take)) {
      ASSERT_EQ(peeked, scan(model, table, key, 5)) << "step " << step;
    }
    ASSERT_EQ(real->get(table, key).value(), expected) << "step " << step;
    ASSERT_EQ(scan(*real, table, key, 5), scan(model, table, key, 5)) << "step " << step;
  }
}

// Its rows are in tables on the disk, and none is in RocksDB's own cache.
class ColdDatabase : public testing::Test {
 protected:
  static constexpr int kRows = 20'000;

  void SetUp() override {
    WriteBatch batch;
    for (int row = 0; row < kRows; ++row) {
      batch[row_key(Table::blocks, std::to_string(row))] = value_of(row);
    }
    database = open_rocks_database(dir / "db").value();
    ASSERT_TRUE(database->write(batch) && database->compact(Table::blocks));
    database.reset();
    database = open_rocks_database(dir / "db").value();
  }

  static Row value_of(int row) { return fmt::format("{:100}", row); }

  const TempDir dir;
  std::unique_ptr<Database> database;
};

TEST_F(ColdDatabase, PeeksAtWhatTheKernelHasCached) {
  char byte = 0;
  const iovec room{&byte, 1};
  const Fd probe = open_file(dir / "db/CURRENT", O_RDONLY).value();
  if (::preadv2(probe.get(), &room, 1, 0, RWF_NOWAIT) < 0 && errno == EOPNOTSUPP) {
    FOG_SKIP_ON_THIS_MACHINE() << "the file system of TMPDIR cannot read without waiting";
  }
  int answered = 0;
  for (int row = 0; row < kRows; row += 100) {
    const std::optional<Row> peeked = database->peek(Table::blocks, std::to_string(row));
    answered += peeked && *peeked == value_of(row) ? 1 : 0;
  }
  EXPECT_GT(answered, kRows / 100 / 2) << "the kernel may drop some, but not most";
}

TEST_F(ColdDatabase, NeverTakesARowThatAPeekCannotReachForMissing) {
  for (int row = 0; row < kRows; row += 100) {
    for (const fs::directory_entry& file : fs::directory_iterator(dir / "db")) {
      if (const Result<Fd> table = open_file(file.path(), O_RDONLY)) {
        ::posix_fadvise(table->get(), 0, 0, POSIX_FADV_DONTNEED);
      }
    }
    const std::string key = std::to_string(row);
    std::string first;
    const auto take = [&](std::string_view found, std::string_view /*value*/) {
      first = found;
      return false;
    };
    ASSERT_TRUE(!database->peek_range(Table::blocks, key, "", take) || first == key) << key;
    ASSERT_EQ(database->peek(Table::blocks, key).value_or(value_of(row)), value_of(row));
    ASSERT_EQ(database->get(Table::blocks, key).value(), value_of(row));
  }
}

}  // namespace
}  // namespace fog
