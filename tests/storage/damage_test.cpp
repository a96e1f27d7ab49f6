#include "fog/clusters/eight_sites.hpp"

namespace fog {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

// For an object in one small block, and for one whose third leaf lies in a pack.
class Damage : public EightSites, public testing::WithParamInterface<std::size_t> {
 protected:
  void damage(SiteId site) {
    ASSERT_EQ(sim->disk(site).damage(content.substr(GetParam() - 200, 32)), 1);
  }

  Scrubber::Findings scrub(SiteId site) {
    return sim->run(site, sim->site(site).objects().scrubber().check(std::nullopt)).value();
  }

  const std::string content = noise(GetParam(), 1);
  const Cid object = put(site4, content);
};

INSTANTIATE_TEST_SUITE_P(Sizes, Damage, testing::Values(1000, 3 * kMiB),
                         testing::PrintToStringParamName());

struct Liar {
  Task<Reply<pb::FetchBlock>> on_fetch(SiteId /*caller*/, Message<pb::FetchBlock> /*request*/) {
    Message<pb::FetchBlock::Reply> reply;
    reply.payload = Bytes(noise(size, 99));
    co_return reply;
  }
  std::size_t size;
};

TEST_P(Damage, OnOurOwnDiskIsRepairedFromAnotherHolder) {
  ASSERT_TRUE(succeeded(get(site2, object)));
  damage(site4);
  EXPECT_TRUE(reads_as(get(site4, object), content));
  EXPECT_THAT(served_by(trace), ElementsAre("site2"));
  EXPECT_EQ(trace.sources[0].blocks, 1);

  sim->power_off(site4);
  sim->start(site4).value();
  EXPECT_TRUE(reads_as(get(site4, object), content));
  EXPECT_TRUE(trace.asked.empty()) << "the mended block was kept";
}

TEST_P(Damage, AtTheNearestHolderSendsTheReaderToTheNext) {
  ASSERT_TRUE(succeeded(get(site2, object)));
  damage(site2);
  EXPECT_TRUE(reads_as(get(site7, object), content));
  EXPECT_EQ(trace.sources.at(0).site, "site2");
  EXPECT_THAT(trace.sources.at(0).failure, HasSubstr("hash"));
  EXPECT_EQ(trace.sources.at(1).site, "site4");
  EXPECT_EQ(trace.sources.at(1).blocks, 1);
}

TEST_P(Damage, ThatAReaderMeetsIsRepairedAtItsHolder) {
  ASSERT_TRUE(succeeded(get(site2, object)));
  damage(site2);
  ASSERT_TRUE(succeeded(get(site7, object)));
  sim->world().run_for(2s);
  EXPECT_EQ(figure(site2, "scrub_blocks_mended"), 1);
}

TEST_P(Damage, ThatEveryHolderHasIsLookedIntoOnce) {
  put(site2, content);
  damage(site2);
  damage(site4);
  ASSERT_FALSE(get(site7, object));
  sim->world().run_for(1min);
  EXPECT_EQ(figure(site2, "scrub_failures"), 1);
  EXPECT_EQ(figure(site4, "scrub_failures"), 1);
}

TEST_P(Damage, AtTheOnlyNamedHolderFindsTheCopyBehindIt) {
  ASSERT_TRUE(succeeded(get(site3, object)));  // The root still names only site4.
  damage(site4);
  EXPECT_TRUE(reads_as(get(site8, object), content));
  EXPECT_THAT(asked(trace), ElementsAre("site8", "site6", "site3"));
}

TEST_P(Damage, ToTheOnlyCopyFailsTheReadAndNamesTheObject) {
  damage(site4);
  for (const SiteId reader : {site4, site2}) {
    const Result<std::string> read = get(reader, object);
    EXPECT_TRUE(fails_with(read, Code::failed, object.text()));
    EXPECT_TRUE(fails_with(read, Code::failed, "damaged"));
  }
  EXPECT_EQ(figure(site2, "records"), 0);
}

TEST_P(Damage, IsRepairedByWritingTheObjectAgain) {
  damage(site4);
  put(site4, content);
  EXPECT_TRUE(reads_as(get(site4, object), content));
}

TEST_P(Damage, IsFoundAndRepairedByAScrub) {
  ASSERT_TRUE(succeeded(get(site2, object)));
  damage(site4);
  const Scrubber::Findings found = scrub(site4);
  EXPECT_EQ(found.bytes, GetParam());
  EXPECT_EQ(found.blocks_mended, 1);
  EXPECT_TRUE(found.damaged.empty());

  sim->power_off(site4);
  sim->kill(site2);
  sim->start(site4).value();
  EXPECT_TRUE(reads_as(get(site4, object), content));
}

TEST_P(Damage, IsRepairedInTheBackgroundWithinTheScrubInterval) {
  sim->kill(site4);
  sim->settings(site4).storage.scrub_interval = 1h;
  sim->start(site4).value();
  ASSERT_TRUE(succeeded(get(site2, object)));
  sim->world().run_for(20min);
  ASSERT_EQ(figure(site4, "scrub_objects_checked"), 1);
  damage(site4);
  sim->kill(site4);
  sim->start(site4).value();
  sim->world().run_for(40min);
  EXPECT_EQ(figure(site4, "scrub_objects_checked"), 0) << "a restart does not begin a new pass";
  sim->world().run_for(21min);
  EXPECT_EQ(figure(site4, "scrub_blocks_mended"), 1);
}

TEST_P(Damage, ThatAScrubCannotRepairDropsACacheAndIsReportedForAHeldCopy) {
  ASSERT_TRUE(succeeded(get(site2, object)));
  damage(site2);
  damage(site4);
  EXPECT_EQ(scrub(site2).copies_dropped, 1);
  const Scrubber::Findings found = scrub(site4);
  ASSERT_EQ(found.damaged.size(), 1);
  EXPECT_EQ(found.damaged[0].first, object);
  sim->world().run_for(2s);
  EXPECT_EQ(figure(site2, "objects"), 0);
  EXPECT_EQ(figure(site4, "objects"), 1);
}

TEST_P(Damage, ByAPeerThatLiesIsNeverReturnedOrKept) {
  ASSERT_TRUE(succeeded(get(site2, object)));
  Liar liar{std::min(GetParam(), kMiB)};
  sim->site(site2).context().rpc.serve(&liar, &Liar::on_fetch);
  EXPECT_TRUE(reads_as(get(site7, object), content));
  EXPECT_THAT(served_by(trace), ElementsAre("site4"));

  sim->site(site4).context().rpc.serve(&liar, &Liar::on_fetch);
  sim->kill(site7);
  EXPECT_FALSE(get(site8, object));
  EXPECT_EQ(figure(site8, "blocks_fetched"), 0);
}

}  // namespace
}  // namespace fog
