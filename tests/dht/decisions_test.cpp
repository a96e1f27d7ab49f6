#include <algorithm>
#include <random>
#include <vector>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "fog/dht/kept_records.hpp"
#include "fog/dht/parameters.hpp"
#include "fog/dht/routing_table.hpp"
#include "fog/dht/shortlist.hpp"
#include "fog/dht/work_queue.hpp"
#include "fog/testing/content.hpp"

namespace fog::dht {
namespace {

using testing::Contains;
using testing::ElementsAre;
using testing::IsEmpty;
using testing::Not;
using State = Shortlist::State;
using Priority = WorkQueue::Priority;

constexpr Instant kStart{};

// For a site whose key is 0, these all fall in the first bucket.
Contact far(SiteId site) {
  return {site, Key{1} << 63 | site};
}

RoutingTable with_full_bucket() {
  RoutingTable table(0);
  for (SiteId site = 0; site < kBucketSize; ++site) {
    table.heard_from(far(site), kStart + 1s * site);
  }
  return table;
}

TEST(Key, InABucketSharesExactlyThatManyBits) {
  std::mt19937_64 random(1);
  for (int bits = 0; bits < kKeyBits; ++bits) {
    const Key own = random();
    EXPECT_EQ(shared_bits(own, key_in_bucket(own, bits, random())), bits);
  }
}

TEST(Key, OfASiteIsTheStartOfItsNamesHash) {
  EXPECT_EQ(key_of("abc"), 0xba7816bf8f01cfea);
}

TEST(RoutingTable, GivesTheSameClosestContactsAsSortingThemAll) {
  std::mt19937_64 random(1);
  const Key own = random();
  RoutingTable table(own);
  std::vector<Contact> all;
  for (SiteId site = 0; site < 120; ++site) {
    all.push_back({site, key_in_bucket(own, site % 12, random())});
    table.heard_from(all.back(), kStart);
  }
  for (int trial = 0; trial < 100; ++trial) {
    const Key target = trial == 0 ? own : key_in_bucket(own, trial % 16, random());
    std::ranges::sort(all, {}, [&](const Contact& contact) { return contact.key ^ target; });
    EXPECT_EQ(table.closest(target, 25), std::vector(all.begin(), all.begin() + 25));
    EXPECT_EQ(table.count_closer(target, all[7].key), 7);
  }
}

TEST(RoutingTable, KeepsAnOldContactThatAnswers) {
  RoutingTable table = with_full_bucket();
  EXPECT_EQ(table.heard_from(far(100), kStart + 1min), std::nullopt) << "all were seen lately";
  EXPECT_EQ(table.heard_from(far(100), kStart + 1h), far(0));
  EXPECT_EQ(table.heard_from(far(101), kStart + 1h), std::nullopt) << "one ping is under way";
  table.heard_from(far(0), kStart + 1h);

  EXPECT_EQ(table.contacts(), with_full_bucket().contacts());
  EXPECT_EQ(table.heard_from(far(100), kStart + 2h), far(1));
}

TEST(RoutingTable, ReplacesAFailedContactWithTheNewestSpare) {
  RoutingTable table = with_full_bucket();
  table.heard_from(far(100), kStart + 1min);
  table.heard_from(far(101), kStart + 2min);
  table.failed(far(0));
  EXPECT_EQ(table.size(), kBucketSize);
  EXPECT_THAT(table.contacts(), Not(Contains(far(0))));
  EXPECT_THAT(table.contacts(), Contains(far(101)));
}

TEST(RoutingTable, KeepsAFailedContactUntilAnotherNeedsItsPlace) {
  RoutingTable table = with_full_bucket();
  table.failed(far(0));
  EXPECT_THAT(table.closest(far(0).key, 2), ElementsAre(far(0), far(1), far(2)));
  table.heard_from(far(100), kStart + 1min);
  EXPECT_THAT(table.closest(far(0).key, 2), ElementsAre(far(1), far(2)));
}

TEST(RoutingTable, LetsNoRumourPushOutAContact) {
  RoutingTable table = with_full_bucket();
  table.heard_of(far(100));
  table.heard_of({101, 0});
  EXPECT_EQ(table.contacts(), with_full_bucket().contacts());
}

TEST(RoutingTable, RefreshesOnlyBucketsWithoutARecentLookup) {
  RoutingTable table(0);
  for (SiteId site = 0; site < kBucketSize; ++site) {
    EXPECT_THAT(table.idle_buckets(kStart), IsEmpty()) << "it knows the whole network";
    table.heard_from({site, key_in_bucket(0, 2, site)}, kStart);
  }
  table.looked_up(key_in_bucket(0, 1, 0), kStart + 1h);
  EXPECT_THAT(table.idle_buckets(kStart + 1min), ElementsAre(0, 2));
  EXPECT_THAT(table.idle_buckets(kStart + 2h), ElementsAre(0, 1, 2));
}

// Site n lies at the distance n.
Shortlist listing(std::size_t width, const std::vector<SiteId>& sites) {
  Shortlist list(0, width);
  for (const SiteId site : sites) {
    list.add({site, site});
  }
  return list;
}

std::vector<SiteId> ask_all(Shortlist& list) {
  std::vector<SiteId> asked;
  while (const std::optional<Contact> next = list.next_to_ask()) {
    asked.push_back(next->site);
  }
  return asked;
}

TEST(Shortlist, AsksTheClosestThreeAtATime) {
  Shortlist list = listing(20, {9, 5, 7, 6, 8, 5});
  EXPECT_THAT(ask_all(list), ElementsAre(5, 6, 7));
  list.set(6, State::answered);
  list.add({1, 1});
  list.add({6, 6});
  EXPECT_THAT(ask_all(list), ElementsAre(1));
}

TEST(Shortlist, EndsWhenTheClosestHaveAnsweredAndGoesOnWhenWidened) {
  Shortlist list = listing(2, {5, 6, 7});
  EXPECT_THAT(ask_all(list), ElementsAre(5, 6));
  list.set(5, State::answered);
  list.add({1, 1});
  EXPECT_THAT(ask_all(list), ElementsAre(1));
  EXPECT_FALSE(list.done());
  list.set(1, State::answered);
  EXPECT_TRUE(list.done()) << "6 no longer matters";

  list.widen(4);
  EXPECT_FALSE(list.done());
  EXPECT_THAT(ask_all(list), ElementsAre(7));
}

TEST(Shortlist, AsksAnotherForALateSiteButStillWaitsForIt) {
  Shortlist list = listing(1, {1, 2, 3});
  EXPECT_THAT(ask_all(list), ElementsAre(1));
  list.set(1, State::late);
  EXPECT_THAT(ask_all(list), ElementsAre(2));
  list.set(2, State::answered);
  EXPECT_FALSE(list.done());

  list.set(1, State::failed);
  list.set(3, State::failed);
  EXPECT_TRUE(list.done());
  EXPECT_THAT(list.answered(1), ElementsAre(Contact{2, 2}));
  EXPECT_THAT(list.missed(1), ElementsAre(Contact{1, 1}));
}

TEST(KeptRecords, HidesARecordFromTheMomentItExpires) {
  const Cid object = cid_of("a");
  KeptRecords records;
  EXPECT_TRUE(records.add(object, {1, kStart + 2h}));
  EXPECT_TRUE(records.add(object, {2, kStart + 1h}));
  EXPECT_FALSE(records.add(object, {1, kStart + 1h}));
  EXPECT_THAT(records.holders(object, kStart), ElementsAre(1, 2));
  EXPECT_THAT(records.holders(object, kStart + 1h), ElementsAre(1));

  const auto has_expired = [](const auto& record) { return record.expires <= kStart + 1h; };
  EXPECT_THAT(records.remove_if(object, has_expired), ElementsAre(2));
  EXPECT_EQ(records.size(), 1);
  EXPECT_THAT(records.remove_if(object, [](const auto&) { return true; }), ElementsAre(1));
  EXPECT_THAT(records.holders(object, kStart), IsEmpty());
}

TEST(WorkQueue, HoldsAnObjectOnceAndPutsUrgentOnesFirst) {
  WorkQueue queue;
  queue.add(cid_of("a"), Priority::routine);
  queue.add(cid_of("b"), Priority::routine);
  queue.add(cid_of("b"), Priority::urgent);
  queue.add(cid_of("b"), Priority::routine);
  EXPECT_EQ(queue.size(), 2);
  EXPECT_EQ(queue.take(), cid_of("b"));
  EXPECT_EQ(queue.take(), cid_of("a"));
  EXPECT_EQ(queue.take(), std::nullopt);
}

TEST(WorkQueue, RepeatsAnObjectThatChangedUnderWayOrFailed) {
  const Cid object = cid_of("a");
  WorkQueue queue;
  queue.add(object, Priority::urgent);
  EXPECT_EQ(queue.take(), object);
  queue.add(object, Priority::urgent);
  EXPECT_EQ(queue.take(), std::nullopt);
  queue.finish(object, true);
  EXPECT_EQ(queue.take(), object);

  queue.finish(object, false);
  EXPECT_EQ(queue.take(), std::nullopt);
  queue.retry();
  EXPECT_EQ(queue.take(), object);
  queue.finish(object, true);
  EXPECT_EQ(queue.size(), 0);
}

}  // namespace
}  // namespace fog::dht
