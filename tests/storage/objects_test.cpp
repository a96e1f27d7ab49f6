#include <limits>
#include <random>

#include "fog/clusters/eight_sites.hpp"

namespace fog {
namespace {

using Objects = EightSites;

Task<Result<DagLink>> write_in_pieces(ObjectWriter writer, std::string content, std::size_t piece) {
  const Bytes all(std::move(content));
  for (std::size_t offset = 0; offset < all.size(); offset += piece) {
    FOG_CO_TRY(co_await writer.append(all.slice(offset, piece)));
  }
  co_return co_await writer.finish_and_pin();
}

// `source` with `patch` written at `offset`, and then `zeros` added at its end.
Task<Result<DagLink>> edit(ObjectWriter writer, DagLink source, std::uint64_t offset,
                           std::string patch, std::uint64_t zeros) {
  const ByteRange before{0, offset};
  const ByteRange after{offset + patch.size(), source.content_size - offset - patch.size()};
  FOG_CO_TRY(co_await writer.append_from(source.cid, before, std::nullopt));
  FOG_CO_TRY(co_await writer.append(Bytes(std::move(patch))));
  FOG_CO_TRY(co_await writer.append_from(source.cid, after, std::nullopt));
  FOG_CO_TRY(co_await writer.append_zeros(zeros));
  co_return co_await writer.finish_and_pin();
}

TEST_F(Objects, OfEverySizeComeBackAtTheWriterAndElsewhere) {
  for (const std::size_t size : {std::size_t{0}, std::size_t{1}, kSmallBlockSize,
                                 kSmallBlockSize + 1, kMiB - 1, kMiB, kMiB + 1, 3 * kMiB}) {
    const std::string content = noise(size, size + 1);
    const Cid object = put(site4, content);
    EXPECT_TRUE(reads_as(get(site4, object), content)) << size;
    EXPECT_TRUE(trace.asked.empty());
    EXPECT_TRUE(reads_as(get(site2, object), content)) << size;
  }
  EXPECT_EQ(figure(site2, "objects"), 8);
}

TEST_F(Objects, HaveTheSameCidHoweverTheBytesArrive) {
  for (const std::size_t piece : {std::size_t{70'001}, kMiB, 2 * kMiB + 1}) {
    const Result<DagLink> root = sim->run(
        site1, write_in_pieces(sim->site(site1).objects().write(), noise(5'243'003, 0), piece));
    EXPECT_EQ(root.value().cid.text(),
              "bafybeihif6t4gwigvd473dvx2ibdtkq44bjgkuirgv5con4ud3reqcrt7e");
  }
  EXPECT_EQ(figure(site1, "objects"), 1);
}

TEST_F(Objects, ShareTheirBlocksOnDiskAndOnTheWire) {
  const std::string common = noise(2 * kMiB, 1);
  const Cid first = put(site4, common + noise(kMiB, 2));
  const Cid second = put(site4, common + noise(kMiB, 3));
  EXPECT_EQ(sim->disk(site4).pack_bytes(), 4 * kMiB);

  ASSERT_TRUE(succeeded(get(site2, first)));
  EXPECT_TRUE(reads_as(get(site2, second), common + noise(kMiB, 3)));
  EXPECT_EQ(trace.sources.at(0).blocks, 2) << "the root and the one new leaf";
}

TEST_F(Objects, GiveAnyRange) {
  const std::string content = noise(2 * kMiB + 100, 1);
  const Cid object = put(site4, content);
  constexpr std::uint64_t kAll = std::numeric_limits<std::uint64_t>::max();
  for (const std::uint64_t offset :
       {0UL, 1UL, kMiB - 1, kMiB, 2 * kMiB + 99, 2 * kMiB + 100, kAll}) {
    for (const std::uint64_t length : {0UL, 1UL, 2UL, kMiB + 2, kAll}) {
      EXPECT_TRUE(reads_as(get(site4, object, {offset, length}),
                           content.substr(std::min(offset, content.size()), length)))
          << offset << "+" << length;
    }
  }
}

TEST_F(Objects, RangedReadFetchesOnlyItsBlocksAndRecordsNoCopy) {
  const std::string content = noise(8 * kMiB, 1);
  const Cid object = put(site4, content);
  EXPECT_TRUE(reads_as(get(site2, object, {5 * kMiB - 1, 2}), content.substr(5 * kMiB - 1, 2)));
  EXPECT_EQ(figure(site4, "blocks_served"), 3) << "the root and two leaves";
  EXPECT_EQ(figure(site2, "records"), 0);

  EXPECT_TRUE(reads_as(get(site2, object), content));
  EXPECT_EQ(figure(site4, "blocks_served"), 9) << "each block once";
  EXPECT_EQ(figure(site2, "records"), 1);
}

TEST_F(Objects, SimultaneousReadsShareOneTransfer) {
  const std::string content = noise(6 * kMiB, 1);
  const Cid object = put(site4, content);
  std::vector<Future<Result<std::string>>> reads;
  for (int reader = 0; reader < 10; ++reader) {
    reads.push_back(sim->spawn(site2, sim->site(site2).objects().get(object)));
    sim->world().run_for(15ms);
  }
  sim->world().run_for(5s);
  for (const auto& read : reads) {
    EXPECT_TRUE(reads_as(read.value(), content));
  }
  EXPECT_EQ(figure(site4, "blocks_served"), 7);
  EXPECT_EQ(figure(site6, "lookups_served"), 1);
}

TEST_F(Objects, ReadKeepsManyBlocksInFlight) {
  const Cid object = put(site4, noise(24 * kMiB, 1));
  ASSERT_TRUE(succeeded(get(site2, object)));
  // On virtual time: 201 ms on the wire. One block at a time would add a round trip of 38 to each.
  EXPECT_LT(to_ms(trace.sources.at(0).took), 201 + 3 * 38);
}

TEST_F(Objects, PeersThatStopTakingBlocksHoldFewAndHoldUpNobodyElse) {
  const std::string content = noise(20 * kMiB, 1);
  const Cid object = put(site4, content);
  const std::vector<SiteId> slow{site1, site2, site5, site6, site7, site8};
  for (const SiteId site : slow) {
    sim->spawn(site, sim->site(site).objects().get(object));
  }
  sim->world().run_until([&] { return figure(site4, "blocks_served") > 20; }, 1s);
  sim->world().run_for(30ms);
  sim->internet().partition(slow);
  sim->world().run_for(1s);
  EXPECT_LT(figure(site4, "blocks_served"), 6 + 48 + 6 * 2 + 6) << "they asked for 16 each";
  EXPECT_TRUE(reads_as(get(site3, object), content));
}

TEST_F(Objects, ReadThatStartsAfterAWriteDoesNotShareAnOlderMiss) {
  const auto early = sim->spawn(site2, sim->site(site2).objects().get(cid_of("late")));
  sim->world().run_until([&] { return figure(site6, "lookups_served") == 1; }, 1s);
  sim->put(site6, "late").value();
  ASSERT_FALSE(early.ready());
  EXPECT_TRUE(reads_as(get(site2, cid_of("late")), "late"));
}

TEST_F(Objects, FallbackHolderServesBeforeItsRecordHasSpread) {
  sim->internet().block(site4, site3);
  const Cid object = sim->put(site4, "fresh").value();
  ObjectReader reader = sim->site(site2).objects().read(object, {}, site4);
  EXPECT_EQ(sim->run(site2, reader.open()).value(), 5);
  EXPECT_TRUE(fails_with(get(site8, object), Code::not_found));
}

TEST_F(Objects, EditStoresOnlyTheLeavesThatChanged) {
  std::string content = noise(6 * kMiB + 5, 1);
  const DagLink source{put(site4, content), content.size()};
  const std::size_t before = sim->disk(site4).pack_bytes();
  const DagLink edited =
      sim->run(site4, edit(sim->site(site4).objects().write(), source, 3 * kMiB + 7, "x", 0))
          .value();
  EXPECT_EQ(sim->disk(site4).pack_bytes() - before, kMiB);
  EXPECT_EQ(edited.cid, put(site1, content.replace(3 * kMiB + 7, 1, "x")));
}

TEST_F(Objects, EditsGiveTheCidOfAPlainWriteHereAndElsewhere) {
  std::mt19937_64 random(1);
  const std::string content = noise(3 * kMiB + 77, 1);
  const DagLink source{put(site4, content), content.size()};
  for (const SiteId site : {site4, site4, site4, site2, site7}) {
    const std::size_t offset = random() % 4 * kMiB + random() % 2 * 50;
    const std::string patch = noise(random() % 27, 2);
    const std::size_t zeros = random() % (3 * kMiB);
    const DagLink edited =
        sim->run(site, edit(sim->site(site).objects().write(), source, offset, patch, zeros))
            .value();
    const std::string expected =
        std::string(content).replace(offset, patch.size(), patch).append(zeros, '\0');
    EXPECT_TRUE(reads_as(get(site, edited.cid), expected));
    EXPECT_TRUE(trace.asked.empty());
    EXPECT_EQ(edited.cid, put(site1, expected));
  }
}

TEST_F(Objects, ConcurrentWritesShareSyncs) {
  const std::uint64_t before = sim->disk(site6).syncs();
  std::vector<Future<Result<Cid>>> writes;
  writes.reserve(100);
  for (int index = 0; index < 100; ++index) {
    writes.push_back(
        sim->spawn(site6, sim->site(site6).objects().put(Bytes(noise(70'000, index)))));
  }
  sim->world().run_for(1s);
  for (const auto& write : writes) {
    EXPECT_TRUE(succeeded(write.value()));
  }
  EXPECT_LT(sim->disk(site6).syncs() - before, 20);
}

}  // namespace
}  // namespace fog
