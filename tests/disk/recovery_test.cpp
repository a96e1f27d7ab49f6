// What the real database makes of damage to its files.

#include <fcntl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <filesystem>
#include <map>
#include <mutex>
#include <set>
#include <string>

#include <gmock/gmock.h>

#include "fog/base/files.hpp"
#include "fog/disk/rocks_database.hpp"
#include "fog/disk/rocks_options.hpp"
#include "fog/disk/rocks_salvage.hpp"
#include "fog/disk/sync_mark.hpp"
#include "fog/testing/content.hpp"
#include "fog/testing/environment.hpp"
#include "fog/testing/matchers.hpp"

namespace {

std::mutex synced_files_mutex;
std::set<std::filesystem::path> synced_files;

}  // namespace

// Takes the place of the C library's, for RocksDB too.
// NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name)
extern "C" int fdatasync(int file) {
  const std::lock_guard lock(synced_files_mutex);
  std::error_code ignored;
  synced_files.insert(
      std::filesystem::read_symlink(fmt::format("/proc/self/fd/{}", file), ignored));
  return static_cast<int>(::syscall(SYS_fdatasync, file));
}

namespace fog {
namespace {

class Recovery : public testing::Test {
 protected:
  using Path = std::filesystem::path;

  // Without room to spare an opening flushes nothing, so each leaves a log of its own.
  Result<std::unique_ptr<Database>> open(const std::string& name = "db") const {
    return open_rocks_database(dir / name, {.free_reserve = [] { return false; }});
  }

  void write(Database& database, int count, std::size_t size = 40) {
    for (; count > 0; --count) {
      const std::string key = fmt::format("{:06}", rows.size());
      rows[key] = noise(size, rows.size() + 1);
      database.write({{row_key(Table::blocks, key), rows[key]}}).value();
    }
  }

  void run_once(int count, std::size_t size = 40) {
    const std::unique_ptr<Database> database = open().value();
    write(*database, count, size);
    database->sync().value();
  }

  // Every row that is there must be right.
  std::size_t count_rows(Database& database) const {
    std::size_t count = 0;
    EXPECT_TRUE(succeeded(database.scan(Table::blocks, "", [&](auto key, auto value) {
      EXPECT_TRUE(value == rows.at(std::string(key))) << key;
      return ++count > 0;
    })));
    return count;
  }

  std::pair<SalvagedRows, std::size_t> salvage() const {
    std::filesystem::remove_all(dir / "new");
    std::filesystem::remove(SyncMark::path_for(dir / "new"));
    SalvagedRows result = salvage_rows(dir / "db", dir / "new").value();
    return {std::move(result), count_rows(*open("new").value())};
  }

  Path file(const char* part, std::size_t index = 0) const {
    return database_files(dir / "db", part).at(index);
  }

  std::map<Path, std::string> all_files() const {
    std::map<Path, std::string> files;
    for (const Path& path : database_files(dir / "db", "")) {
      files[path] = content_of(path);
    }
    return files;
  }

  static void overwrite(const Path& path, std::size_t offset, const std::string& bytes) {
    write_file(path, content_of(path).replace(offset, bytes.size(), bytes)).value();
  }

  static void flip(const Path& path, std::size_t offset, int bit = 0) {
    overwrite(path, offset, {static_cast<char>(content_of(path).at(offset) ^ (1 << bit))});
  }

  testing::AssertionResult is_refused() const {
    const auto before = all_files();
    testing::AssertionResult refused = fails_with(open(), Code::failed, "fog salvage");
    return all_files() == before ? refused : testing::AssertionFailure() << "files have changed";
  }

  const TempDir dir;
  std::map<std::string, std::string> rows;
};

TEST_F(Recovery, RefusesAWrongBitAnywhereInTheLogAndSalvageCorrectsIt) {
  run_once(3);
  const Path log = file(".log");
  for (std::size_t offset = 0; offset < std::filesystem::file_size(log); offset += 3) {
    SCOPED_TRACE(offset);
    flip(log, offset, static_cast<int>(offset % 8));
    ASSERT_TRUE(is_refused());
    const auto [result, count] = salvage();
    ASSERT_TRUE(result.is_complete);
    ASSERT_EQ(count, rows.size());
    flip(log, offset, static_cast<int>(offset % 8));
  }
}

TEST_F(Recovery, RefusesAWrongBitInADatabaseThatHasNoMarkYet) {
  run_once(20);
  std::filesystem::remove(SyncMark::path_for(dir / "db"));
  flip(file(".log"), 5);  // The size of the first record, which then seems to be cut short.
  EXPECT_TRUE(is_refused());
  flip(file(".log"), 5);
  EXPECT_EQ(count_rows(*open().value()), 20);
}

TEST_F(Recovery, RefusesALogThatHasLostSyncedWritesAtItsEnd) {
  run_once(20);
  std::filesystem::resize_file(file(".log"), std::filesystem::file_size(file(".log")) / 2);
  EXPECT_TRUE(is_refused());
  const auto [result, count] = salvage();
  EXPECT_FALSE(result.is_complete);
  EXPECT_EQ(count, 10);
}

TEST_F(Recovery, RefusesAMissingLogBetweenTwoOthers) {
  for (int run = 0; run < 3; ++run) {
    run_once(5);
  }
  std::filesystem::remove(file(".log", 1));
  EXPECT_TRUE(is_refused());
  const auto [result, count] = salvage();
  EXPECT_FALSE(result.is_complete);
  EXPECT_EQ(count, 10);
}

TEST_F(Recovery, RefusesAMissingDatabaseThatHadBeenUsed) {
  run_once(1);
  std::filesystem::remove_all(dir / "db");
  EXPECT_TRUE(is_refused());
}

TEST_F(Recovery, PassesOverEveryKindOfTornTailTimeAfterTime) {
  for (const std::string& tear : {std::string(), std::string(60, '\0'), noise(60, 1)}) {
    for (const int synced : {0, 4}) {
      std::unique_ptr<Database> database = open().value();
      write(*database, synced);
      database->sync().value();
      const Path log = database_files(dir / "db", ".log").back();
      const std::uintmax_t synced_size = std::filesystem::file_size(log);
      database->write({{row_key(Table::blocks, "unsynced"), noise(200, 2)}}).value();
      database.reset();
      write_file(log, content_of(log).substr(0, synced_size + 20) + tear).value();

      run_once(2);
      ASSERT_EQ(count_rows(*open().value()), rows.size());
    }
  }
}

TEST_F(Recovery, SyncsWhatACrashedRunHadLeftUnsynced) {
  write(*open().value(), 1);
  const Path earlier = std::filesystem::canonical(file(".log"));
  synced_files.clear();
  const std::unique_ptr<Database> database = open().value();
  const std::lock_guard lock(synced_files_mutex);
  EXPECT_TRUE(synced_files.contains(earlier));
}

TEST_F(Recovery, SalvageFindsTheRecordsAfterAnUnreadableOne) {
  run_once(100);
  overwrite(file(".log"), 2000, noise(30, 1));
  const auto [result, count] = salvage();
  EXPECT_FALSE(result.is_complete);
  EXPECT_GE(count, 98);
}

class DamagedTable : public Recovery {
 protected:
  DamagedTable() {
    const std::unique_ptr<Database> database = open().value();
    write(*database, 1000, 1000);
    database->compact(Table::blocks).value();
    write(*database, 10);
    database->sync().value();
  }
};

TEST_F(DamagedTable, StopsWritesOnceAReadHasMetItAndThenTheNextStart) {
  flip(file(".sst"), 500'000);
  std::unique_ptr<Database> database = open().value();
  EXPECT_TRUE(succeeded(database->integrity()));
  EXPECT_TRUE(fails_with(database->scan(Table::blocks, "", [](auto, auto) { return true; }),
                         Code::failed, "damaged"));
  EXPECT_TRUE(fails_with(database->integrity(), Code::failed, "fog salvage"));
  EXPECT_TRUE(fails_with(database->write({{"bkey", ""}}), Code::failed, "damaged"));
  EXPECT_EQ(database->get(Table::blocks, "000001").value(), rows["000001"]);
  database.reset();
  EXPECT_TRUE(is_refused());
}

TEST_F(DamagedTable, CostsOnlyTheRowsOfItsBadBlocks) {
  for (const std::size_t offset : {100, 300'000, 700'000}) {
    flip(file(".sst"), offset);
  }
  const auto [result, count] = salvage();
  EXPECT_FALSE(result.is_complete);
  EXPECT_GE(count, rows.size() - 15) << "a block has about four";
}

TEST_F(DamagedTable, IsSalvagedWithoutItsManifest) {
  std::filesystem::remove(file("MANIFEST"));
  EXPECT_TRUE(is_refused());
  EXPECT_EQ(salvage().second, rows.size());
}

}  // namespace
}  // namespace fog
