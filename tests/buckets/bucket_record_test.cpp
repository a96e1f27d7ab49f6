#include "fog/buckets/bucket_record.hpp"

#include <functional>
#include <string>
#include <vector>

#include <gmock/gmock.h>

#include "fog/buckets/bucket_settings.hpp"
#include "fog/clusters/kept_bucket.hpp"

namespace fog::buckets {
namespace {

class RecordMerge : public testing::Test {
 protected:
  using Record = pb::BucketRecord;
  using Change = std::function<void(pb::Policy&)>;

  Record created(const std::string& site, const pb::Policy& policy,
                 const std::vector<std::string>& sites = {}) {
    Record record;
    *record.mutable_policy() = policy;
    record.mutable_sites()->Add(sites.begin(), sites.end());
    record.set_created_ns(static_cast<std::int64_t>(++clock));
    note_changes(record, site, clock);
    return record;
  }

  Record changed(Record record, const std::string& site, const Change& change) {
    change(*record.mutable_policy());
    note_changes(record, site, ++clock);
    return record;
  }

  static Change copies(std::uint32_t count) {
    return [=](pb::Policy& policy) { policy.set_copies(count); };
  }

  // The order of the heads must not matter.
  static Record merged(const Record& one, const Record& other, Author of_other = Author::person) {
    const auto merge_in_order = [&](const Record& first, const Record& second) {
      pb::History history;
      for (const Record* record : {&first, &second}) {
        pb::Version& version = *history.add_versions() =
            record_version(*record, record == &other ? of_other : Author::person);
        version.mutable_stamp()->set_site("writer");
      }
      return merged_record(history).value();
    };
    Record record = merge_in_order(one, other);
    EXPECT_EQ(record.SerializeAsString(), merge_in_order(other, one).SerializeAsString());
    return record;
  }

  std::uint64_t clock = 0;
};

TEST_F(RecordMerge, KeepsChangesOfDifferentSettingsEvenIfOneIsLessSafe) {
  const Record first = created("a", policy_of(3));
  const Record record =
      merged(changed(first, "a", copies(1)),
             changed(first, "b", [](auto& policy) { policy.set_placement("rr"); }));
  EXPECT_EQ(record.policy().copies(), 1);
  EXPECT_EQ(record.policy().placement(), "rr");
}

TEST_F(RecordMerge, TakesTheSaferOfTwoValuesHoweverOftenTheOtherWasChanged) {
  const Record first = created("a", policy_of(2));
  const Record raised = changed(first, "a", copies(3));
  const Record record = merged(raised, changed(changed(first, "b", copies(4)), "b", copies(1)));
  EXPECT_EQ(record.policy().copies(), 3);
  EXPECT_EQ(merged(raised, changed(record, "b", copies(1))).policy().copies(), 1);
}

TEST_F(RecordMerge, NeverGivesUpBothTheCopiesAndTheShards) {
  const Record first = created("a", policy_of(2, 2, 1));
  const Record record = merged(changed(first, "a", copies(0)),
                               changed(first, "b", [](auto& policy) { policy = policy_of(2); }));
  EXPECT_EQ(record.policy().data(), 0);
  EXPECT_EQ(record.policy().copies(), 2);
}

TEST_F(RecordMerge, SeesAChangeThatAnEarlierReleaseHasNotNoted) {
  const Record first = created("a", policy_of(3));
  Record unnoted = first;
  unnoted.mutable_policy()->set_copies(2);
  EXPECT_EQ(merged(unnoted, changed(first, "b", [](auto& policy) { policy.set_placement("rr"); }))
                .policy()
                .copies(),
            2);
}

TEST_F(RecordMerge, ASecondCreationNeitherWidensNorWeakensNorMakesStrict) {
  Record established = created("a", policy_of(2), {"a", "b"});
  established.set_kept_versions(20);
  Record second = created("c", policy_of(1));
  second.set_kept_for_seconds(99);
  second.mutable_arbiter()->set_home("c");
  const Record record = merged(established, second);
  EXPECT_THAT(record.sites(), testing::ElementsAre("a", "b"));
  EXPECT_EQ(record.policy().copies(), 2);
  EXPECT_EQ(record.kept_versions(), 20);
  EXPECT_EQ(record.kept_for_seconds(), 99);
  EXPECT_FALSE(record.has_arbiter());
  EXPECT_EQ(merged(established, created("c", policy_of(3))).policy().copies(), 2) << "two sites";
  EXPECT_EQ(merged(created("a", policy_of(1)), created("c", policy_of(3))).policy().copies(), 3);
}

TEST_F(RecordMerge, ACreationUnderAClockThatWasBehindCountsAsTheLater) {
  Record second = created("c", policy_of(1));
  second.set_created_in_doubt(true);
  EXPECT_THAT(merged(created("a", policy_of(1), {"a"}), second).sites(), testing::ElementsAre("a"));
}

TEST_F(RecordMerge, AnEstablishedBucketWinsOverAnEarlierCreationThatIsNot) {
  const Record unused = created("c", policy_of(1));
  Record established = created("a", policy_of(1), {"a"});
  established.set_established(true);
  EXPECT_THAT(merged(unused, established).sites(), testing::ElementsAre("a"));
}

TEST_F(RecordMerge, ACreationThatWasRemovedDecidesNothing) {
  Record removed = created("c", policy_of(1));
  removed.set_established(true);
  removed.set_removed(true);
  const Record record = merged(removed, created("a", policy_of(1), {"a"}));
  EXPECT_THAT(record.sites(), testing::ElementsAre("a"));
  EXPECT_FALSE(record.removed());
}

TEST_F(RecordMerge, OnlyAPersonsChangeUndoesARemoval) {
  const Record first = created("a", policy_of(2));
  Record removed = first;
  removed.set_removed(true);
  EXPECT_FALSE(merged(removed, changed(first, "b", copies(3))).removed());
  EXPECT_TRUE(merged(removed, changed(first, "b", copies(3)), Author::upkeep).removed());
}

TEST_F(RecordMerge, MergingInASecondCreationUndoesNoChangeToTheFirst) {
  const Record first = created("a", policy_of(2));
  const Record united = merged(first, created("c", policy_of(1)));
  EXPECT_EQ(merged(united, changed(first, "a", copies(1))).policy().copies(), 1);
}

}  // namespace
}  // namespace fog::buckets
