#include "fog/disk/journal.hpp"

#include <spdlog/spdlog.h>

#include "fog/sim/memory_disk.hpp"
#include "fog/sim/sim_runtime.hpp"
#include "fog/testing/matchers.hpp"

namespace fog {
namespace {

class JournalTest : public testing::Test {
 protected:
  JournalTest() { spdlog::set_level(spdlog::level::off); }
  void TearDown() override { runtime.halt(); }

  template <typename T>
  T run(Task<T> task) {
    const Future<T> result(runtime, std::move(task));
    runtime.nudge();
    EXPECT_TRUE(world.run_until([&] { return result.ready(); }, 1min));
    return result.value();
  }

  Row on_disk(std::string_view key) { return disk.database().get(Table::meta, key).value(); }

  World world{1};
  SimRuntime runtime{world, 1ms};
  MemoryDisk disk{world};
  Journal journal{runtime, disk.database()};
};

TEST_F(JournalTest, ReadsItsOwnChangesBeforeTheyAreWritten) {
  disk.set_full(true);
  journal.put(Table::meta, "key", "value");
  EXPECT_EQ(run(journal.get(Table::meta, "key")).value(), "value");
  EXPECT_EQ(run(journal.get(Table::objects, "key")).value(), std::nullopt);
  journal.erase(Table::meta, "key");
  EXPECT_EQ(run(journal.get(Table::meta, "key")).value(), std::nullopt);
}

TEST_F(JournalTest, OnlyWhatWasSyncedSurvivesAPowerLoss) {
  journal.put(Table::meta, "synced", "1");
  ASSERT_TRUE(succeeded(run(journal.sync())));
  journal.put(Table::meta, "written", "2");
  runtime.nudge();
  world.run_for(1s);
  ASSERT_EQ(on_disk("written"), "2");
  disk.lose_unsynced(1);
  EXPECT_EQ(on_disk("synced"), "1");
  EXPECT_EQ(on_disk("written"), std::nullopt);
}

TEST_F(JournalTest, KeepsAFailedWriteUntilThereIsRoom) {
  disk.set_full(true);
  journal.put(Table::meta, "kept", "1");
  journal.put(Table::meta, "replaced", "old");
  EXPECT_TRUE(fails_with(run(journal.sync()), Code::no_space));
  journal.put(Table::meta, "replaced", "new");
  runtime.nudge();
  world.run_for(100ms);
  disk.set_full(false);
  world.run_for(5s);
  EXPECT_EQ(on_disk("kept"), "1");
  EXPECT_EQ(on_disk("replaced"), "new");
}

}  // namespace
}  // namespace fog
