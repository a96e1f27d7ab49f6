// Every run of a site is a new writer, and the old ones are retired.

#include <string>

#include <gmock/gmock.h>

#include "fog/buckets/history.hpp"
#include "fog/testing/matchers.hpp"
#include "sim_bucket.hpp"

namespace fog {
namespace {

using testing::ElementsAre;

// One commit by each of `count` writers, of which the first and the last make a key.
Task<Status> take_commits_of_past_runs(buckets::Replica& replica, int count) {
  FOG_CO_ASSIGN(const buckets::Replica::Lock lock, co_await replica.lock());
  for (int run = 1; run <= count; ++run) {
    pb::LogEntry entry;
    *entry.mutable_stamp() = replica.next_stamp(replica.writer());
    *entry.mutable_stamp()->mutable_id() = buckets::make_dot(run, 1);
    if (run == 1 || run == count) {
      *entry.add_edits() = buckets::plan_write(fmt::format("run {}", run), {}, {}, nullptr, 1);
    }
    FOG_CO_TRY(co_await replica.take(entry));
  }
  co_return co_await replica.sync();
}

class Writers : public Renater {
 protected:
  int listed_at(SiteId site) {
    return bucket.at(site).replica().log().applied().message().writers_size();
  }
  void restart(SiteId site) {
    cluster->kill(site);
    cluster->start(site).value();
  }
  /// Retires the writers so far.
  void write_in_a_new_run(SiteId site) {
    restart(site);
    // Sites that held the same content would write notes when one of them let it go.
    bucket.put(site, "latest", std::to_string(cluster->world().random())).value();
    run_for(1min);
  }
  void expect_rest() {
    heal();
    const std::uint64_t before = bytes_carried(*cluster);
    run_for(2h);
    EXPECT_EQ(bytes_carried(*cluster), before);
    expect_agreement();
  }
};

TEST_F(Writers, RestartsDoNotLengthenTheVectors) {
  for (SiteId run = 0; run < 2 * sites; ++run) {
    write_in_a_new_run(run % sites);
    for (SiteId site = 0; site < sites; ++site) {
      ASSERT_EQ(listed_at(site), 1) << "at site" << site + 1 << " after run " << run;
    }
  }
  expect_rest();
}

TEST_F(Writers, ThoseThatPileUpWhileASiteIsAwayGoWhenItIsBack) {
  cluster->kill(site8);
  for (int run = 0; run < 5; ++run) {
    write_in_a_new_run(site4);
  }
  EXPECT_EQ(listed_at(site4), 5);
  cluster->start(site8).value();
  expect_rest();
  EXPECT_EQ(listed_at(site4), 1);
  EXPECT_EQ(listed_at(site8), 1);
}

TEST_F(Writers, ARetiredOneWritesAgainWithoutDelay) {
  const pb::Version first = bucket.put(site4, "key", "first").value();
  run_for(1s);
  write_in_a_new_run(site3);
  restart(site3);
  run_for(1s);
  ASSERT_EQ(listed_at(site4), 1);

  const pb::Version second = bucket.put(site4, "key", "second").value();
  EXPECT_EQ(second.stamp().id().writer(), first.stamp().id().writer());
  run_for(60ms);
  EXPECT_EQ(id_of(bucket.stat(site3, "key").value().version()), id_of(second));
  expect_rest();
}

TEST_F(Writers, ABackupBringsBackNothingThatARetiredOneDeleted) {
  bucket.put(site2, "deleted", "content").value();
  heal();
  const MemoryDisk::Content backup = cluster->disk(site4).content();
  bucket.purge(site2, "deleted").value();
  bucket.put(site2, "added", "content").value();
  run_for(1s);
  write_in_a_new_run(site2);
  ASSERT_EQ(listed_at(site3), 1);

  replace_disk(*cluster, site4, backup);
  expect_rest();
  EXPECT_THAT(bucket.keys(site4), ElementsAre("added", "latest"));
  EXPECT_EQ(listed_at(site4), 1);
}

TEST_F(Writers, ACommitThatOnlyABackupHadSpreadsThoughItsWriterWasRetired) {
  bucket.put(site4, "sent", "content").value();
  heal();
  cluster->internet().partition({site4});
  bucket.put(site4, "unsent", "content").value();
  const MemoryDisk::Content backup = cluster->disk(site4).content();
  replace_disk(*cluster, site4);
  heal();
  write_in_a_new_run(site4);
  ASSERT_EQ(listed_at(site1), 1);

  replace_disk(*cluster, site4, backup);
  expect_rest();
  EXPECT_THAT(bucket.keys(site1), ElementsAre("latest", "sent", "unsent"));
}

TEST_F(Writers, AWipedSiteCopiesMoreRetiredOnesThanFitInAPage) {
  constexpr int kRuns = buckets::CommitLog::kWritersAtOnce + 10;
  SimBucket pair(*cluster, "pair");
  pair.create(site3, {"site3", "site4"}).value();
  ASSERT_TRUE(
      succeeded(cluster->run(site3, take_commits_of_past_runs(pair.at(site3).replica(), kRuns))));
  for (int run = 0; run < 2; ++run) {
    restart(site3);
    pair.put(site3, "latest", "content").value();
    run_for(1min);
  }
  replace_disk(*cluster, site4);
  run_for(1min);
  const buckets::CommitLog& log = pair.at(site4).replica().log();
  EXPECT_EQ(log.retired().message().writers_size(), kRuns + 1);
  EXPECT_EQ(log.applied().message().writers_size(), 1);
  EXPECT_THAT(pair.keys(site4), ElementsAre("latest", "run 1", fmt::format("run {}", kRuns)));
}

}  // namespace
}  // namespace fog
