#include "fog/clusters/eight_sites.hpp"
#include "fog/clusters/records.hpp"

namespace fog {
namespace {

using testing::ElementsAre;

// What holds for both ways of looking up.
class Lookup : public EightSites, public testing::WithParamInterface<LookupMode> {
 protected:
  Lookup() : EightSites({.settings = {.lookup = GetParam()}, .longest_job_delay = 0ms}) {}

  Names sites_with_records() {
    Names sites;
    for (SiteId site = 0; site < 8; ++site) {
      if (figure(site, "records") > 0) {
        sites.push_back(sim->cluster().name(site));
      }
    }
    return sites;
  }

  const std::string content = noise(4096, 1);
  const Cid object = put(site4, content);
};

INSTANTIATE_TEST_SUITE_P(Both, Lookup,
                         testing::Values(LookupMode::iterative, LookupMode::recursive),
                         [](const auto& mode) {
                           return std::string(lookup_names[static_cast<int>(mode.param)]);
                         });

TEST_P(Lookup, FollowsThePapersFigures) {
  EXPECT_THAT(sites_with_records(), ElementsAre("site3", "site4", "site6"));

  EXPECT_TRUE(reads_as(get(site2, object), content));
  EXPECT_THAT(asked(trace), ElementsAre("site2", "site5", "site6"));
  EXPECT_THAT(served_by(trace), ElementsAre("site4"));
  EXPECT_TRUE(records_match(*sim, object, {site4, site2}));

  const Counters root_before = sim->site(site6).counters();
  EXPECT_TRUE(reads_as(get(site7, object), content));
  EXPECT_THAT(asked(trace), ElementsAre("site7", "site5"));
  EXPECT_THAT(served_by(trace), ElementsAre("site2"));
  EXPECT_EQ(sim->site(site6).counters(), root_before) << "neither asked nor updated";
  EXPECT_TRUE(records_match(*sim, object, {site4, site2, site7}));
}

TEST_P(Lookup, CostsWhatItsPathCosts) {
  ASSERT_TRUE(succeeded(get(site2, object)));
  // One way: site2-site5 5, site5-site6 4, site6-site4 10 and site4-site2 19 ms.
  const double expected = GetParam() == LookupMode::iterative ? 2 * (5 + 9 + 19) : 5 + 4 + 10 + 19;
  EXPECT_NEAR(to_ms(trace.total), expected, 0.1);
}

TEST_P(Lookup, TakesTheHolderNearestToTheReader) {
  ASSERT_TRUE(succeeded(get(site1, object)));
  ASSERT_TRUE(succeeded(get(site7, object)));
  ASSERT_TRUE(succeeded(get(site8, object)));
  EXPECT_THAT(trace.asked.back().holders, testing::UnorderedElementsAre("site4", "site1", "site7"));
  EXPECT_THAT(served_by(trace), ElementsAre("site7"));
}

TEST_P(Lookup, BringsAnObjectOfManyBlocks) {
  const std::string large = noise(3 * kMiB, 2);
  EXPECT_TRUE(reads_as(get(site2, put(site4, large)), large));
  EXPECT_TRUE(reads_as(get(site2, put(site4, large.substr(5, kMiB))), large.substr(5, kMiB)));
  EXPECT_EQ(figure(site4, "blocks_served"), 5) << "none twice";
}

TEST_P(Lookup, LocateMovesNoContent) {
  Trace lookup;
  EXPECT_THAT(sim->run(site2, sim->site(site2).objects().locate(object, lookup)).value(),
              ElementsAre(site4));
  EXPECT_THAT(asked(lookup), ElementsAre("site2", "site5", "site6"));
  EXPECT_EQ(figure(site4, "blocks_served"), 0);
}

TEST_P(Lookup, UnknownObjectIsNotFoundAfterOnlyTheClimb) {
  EXPECT_TRUE(fails_with(get(site2, cid_of("unknown")), Code::not_found, cid_of("unknown").text()));
  EXPECT_THAT(asked(trace), ElementsAre("site2", "site5", "site6"));
}

TEST_P(Lookup, IsUnavailableRatherThanNotFoundWhenSomeoneNeededIsSilent) {
  sim->power_off(site6);
  EXPECT_TRUE(fails_with(get(site2, cid_of("unknown")), Code::unavailable, "site6"));
  sim->start(site6).value();
  sim->power_off(site4);
  EXPECT_TRUE(fails_with(get(site2, object), Code::unavailable, "held by site4"));
  sim->start(site4).value();
  EXPECT_TRUE(reads_as(get(site2, object), content));
}

TEST_P(Lookup, SkipsASilentAncestorAndPaysForItOnce) {
  const Cid second = put(site4, "second");
  sim->power_off(site5);
  EXPECT_TRUE(reads_as(get(site2, object), content));
  EXPECT_LT(trace.total, 2s);
  EXPECT_TRUE(reads_as(get(site2, second), "second"));
  EXPECT_LT(trace.total, 100ms);
}

TEST_P(Lookup, FindsACopyWithTheRootDown) {
  sim->power_off(site6);
  EXPECT_TRUE(reads_as(get(site2, object), content));
}

TEST_P(Lookup, PassesOverADeadHolderAndPaysForItOnce) {
  const Cid second = put(site4, "second");
  ASSERT_TRUE(get(site2, object) && get(site2, second));
  sim->power_off(site2);
  EXPECT_TRUE(reads_as(get(site7, object), content));
  EXPECT_THAT(served_by(trace), ElementsAre("site4"));
  sim->world().run_for(5s);
  EXPECT_TRUE(reads_as(get(site7, second), "second"));
  EXPECT_LT(trace.total, 100ms);
}

TEST_P(Lookup, GetsThroughALossyLink) {
  for (std::size_t link = 0; link < 7; ++link) {
    sim->internet().set_loss(link, site5, 0.2);
  }
  for (int round = 0; round < 30; ++round) {
    const std::string text = fmt::format("object {}", round);
    EXPECT_TRUE(reads_as(get(site2, put(site4, text)), text));
  }
}

}  // namespace
}  // namespace fog
