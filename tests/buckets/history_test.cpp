#include "fog/buckets/history.hpp"

#include <algorithm>
#include <random>
#include <string>
#include <vector>

#include <gtest/gtest.h>

#include "fog/clusters/simulated.hpp"

namespace fog::buckets {
namespace {

// One key at one site, with the edits that it has in the order that they came.
struct Copy {
  pb::History history;
  VersionVector vector;
  std::vector<pb::LogEntry> log;
  std::uint64_t clock = 0;

  void take(const pb::LogEntry& entry) {
    if (!vector.covers(entry.stamp().id())) {
      history = apply(history, entry.edits(0), entry.stamp(), WallTime());
      vector.raise(entry.stamp().id().writer(), entry.stamp().id().sequence());
      clock = std::max(clock, entry.stamp().clock());
      log.push_back(entry);
    }
  }

  void commit(WriterId writer, const pb::Edit& edit) {
    pb::LogEntry entry;
    *entry.mutable_stamp()->mutable_id() = make_dot(writer, vector[writer] + 1);
    entry.mutable_stamp()->set_clock(clock + 1);
    *entry.add_edits() = edit;
    take(entry);
  }

  // No content makes a tombstone.
  void write(WriterId writer, const std::string& content) {
    pb::Version version;
    version.mutable_content()->set_cid(content);
    version.set_deleted(content.empty());
    commit(writer, plan_write("key", history, version, nullptr, 5));
  }

  void learn_from(const Copy& other) {
    for (const pb::LogEntry& entry : std::vector(other.log)) {
      take(entry);
    }
  }
};

TEST(History, DependsOnlyOnWhichEditsHaveComeAndMergesToTheSame) {
  for (const std::uint64_t seed : seeds(100)) {
    SCOPED_TRACE(seed);
    std::mt19937_64 random(seed);
    std::vector<Copy> copies(3);
    for (int step = 0; step < 40; ++step) {
      const std::size_t site = random() % copies.size();
      const std::uint64_t choice = random() % 10;
      if (choice < 6) {
        copies[site].write(site + 1, choice == 0 ? "" : std::to_string(step));
      } else if (choice == 6) {
        copies[site].commit(site + 1, plan_purge("key", copies[site].history));
      } else {
        copies[site].learn_from(copies[random() % copies.size()]);
      }
    }
    const pb::History merged =
        merge(copies[0].history, copies[0].vector, copies[1].history, copies[1].vector);
    copies[0].learn_from(copies[1]);
    ASSERT_EQ(merged.SerializeAsString(), copies[0].history.SerializeAsString());

    copies[0].learn_from(copies[2]);
    copies[2].learn_from(copies[0]);
    ASSERT_EQ(copies[2].history.SerializeAsString(), copies[0].history.SerializeAsString());
  }
}

TEST(History, ContentBeatsAConcurrentDeletionWhateverTheClocks) {
  Copy a;
  a.write(1, "old");
  Copy b = a;
  b.clock = 1000;
  b.write(2, "");
  a.write(1, "new");
  a.learn_from(b);
  ASSERT_NE(current(a.history), nullptr);
  EXPECT_EQ(current(a.history)->content().cid(), "new");
  EXPECT_TRUE(in_conflict(a.history));
}

TEST(History, TheSameChangeAtTwoSitesIsNoConflict) {
  for (const std::string content : {"same", ""}) {
    Copy a;
    Copy b;
    a.write(1, content);
    b.write(2, content);
    a.learn_from(b);
    EXPECT_EQ(a.history.versions_size(), 2);
    EXPECT_FALSE(in_conflict(a.history));
  }
}

TEST(History, NoConflictIsDroppedForItsAgeOrTheirNumber) {
  Copy all;
  for (WriterId writer = 1; writer <= 8; ++writer) {
    Copy one;
    one.write(writer, std::to_string(writer));
    all.learn_from(one);
  }
  EXPECT_EQ(show_current(all.history).conflicts(), 7U);
  EXPECT_FALSE(expiry_due(all.history, 5));
  EXPECT_TRUE(plan_expiry("key", all.history, WallTime::max(), 5, all.vector).drops().empty());
}

TEST(History, ATombstoneOutlastsItsTimeUntilItIsStable) {
  Copy copy;
  copy.write(1, "content");
  const VersionVector before_deletion = copy.vector;
  copy.write(1, "");
  EXPECT_EQ(plan_expiry("key", copy.history, WallTime::max(), 5, before_deletion).drops_size(), 1);
  EXPECT_EQ(plan_expiry("key", copy.history, WallTime::max(), 5, copy.vector).drops_size(), 2);
}

}  // namespace
}  // namespace fog::buckets
