#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include <gmock/gmock.h>

#include "fog/base/bytes.hpp"
#include "fog/lab/faults.hpp"
#include "fog/lab/system.hpp"
#include "fog/lab/workload.hpp"
#include "fog/testing/matchers.hpp"
#include "graphs.hpp"

namespace fog::lab {
namespace {

using testing::ElementsAre;
using testing::FieldsAre;
using testing::IsEmpty;

TEST(Routes, TakeTheFastestWayAndNotTheFewestLinks) {
  const auto routes = kite_routes();
  EXPECT_THAT(routes->path(kA, kD), ElementsAre(kAToB, kBToC, kCToD));
  EXPECT_THAT(routes->path(kD, kA), ElementsAre(kDToC, kCToB, kBToA));
  EXPECT_THAT(routes->path(kB, kB), IsEmpty());
  EXPECT_EQ(routes->hops(kA, kD), 3);
  EXPECT_EQ(routes->round_trip_ms(kA, kD), 12);
}

TEST(Routes, GoAroundALinkThatIsCutBothWays) {
  const auto routes = kite_routes({kAToB, kBToA});
  EXPECT_THAT(routes->path(kA, kB), ElementsAre(kAToC, kCToB));
  EXPECT_EQ(routes->latency_ms(kA, kB), 12);
  EXPECT_TRUE(routes->connected(kA, kB));
}

TEST(Routes, RunIntoACutOfOneWayOrOfTheOnlyLink) {
  const auto routes = kite_routes({kAToB, kCToD, kDToC});
  EXPECT_EQ(routes->delivery(kA, kC), 0);
  EXPECT_EQ(routes->delivery(kC, kA), 1);
  EXPECT_FALSE(routes->connected(kC, kA));
  EXPECT_FALSE(routes->connected(kB, kD));
  EXPECT_TRUE(routes->connected(kB, kC));
}

TEST(Routes, LoseOnEveryLinkOfTheWay) {
  EXPECT_EQ(kite_routes({kAToB, kBToC}, {.loss = 0.5})->delivery(kA, kD), 0.25);
  EXPECT_EQ(kite_routes({kAToB, kBToC}, {.duplication = 0.5})->duplication(kA, kD), 0.75);
}

TEST(PaperWorkload, ReadsEachObjectOnceAtEverySiteButItsWriter) {
  const Plan plan = plan_trial({.objects = 50, .rounds = 7}, 8, 0);
  ASSERT_EQ(plan.rounds.size(), 7);
  EXPECT_EQ(std::set(plan.writers.begin(), plan.writers.end()).size(), 8);
  for (std::size_t object = 0; object < 50; ++object) {
    std::set<std::size_t> holders{plan.writers[object]};
    for (const std::vector<Read>& round : plan.rounds) {
      EXPECT_EQ(round.at(object).object, object);
      holders.insert(round[object].site);
    }
    EXPECT_THAT(holders, ElementsAre(0, 1, 2, 3, 4, 5, 6, 7));
  }
}

TEST(PaperWorkload, CanWriteEverythingAtOneSite) {
  EXPECT_THAT(plan_trial({.objects = 3, .writer = 5}, 8, 0).writers, ElementsAre(5, 5, 5));
}

TEST(Workload, DependsOnlyOnTheSeedAndTheTrial) {
  const auto reads = [](std::uint64_t seed, std::size_t trial) {
    return plan_trial({.objects = 20, .rounds = 3, .seed = seed}, 8, trial).rounds;
  };
  EXPECT_EQ(reads(1, 1), reads(1, 1));
  EXPECT_NE(reads(1, 1), reads(1, 0));
  EXPECT_NE(reads(1, 1), reads(2, 0));
}

TEST(ZipfWorkload, ReadsObjectsInProportionToTheirRank) {
  const Workload zipf{.kind = Workload::Kind::zipf, .objects = 4, .rounds = 5000};
  std::vector<double> shares(4);
  for (const std::vector<Read>& round : plan_trial(zipf, 3, 0).rounds) {
    for (const Read& read : round) {
      shares.at(read.object) += 1.0 / 20000;
    }
  }
  EXPECT_THAT(shares, testing::Pointwise(testing::DoubleNear(0.015), {0.48, 0.24, 0.16, 0.12}));
}

TEST(Content, HasTheSizeAskedForAndNeverRepeats) {
  const Workload workload{.objects = 2, .object_bytes = (2 << 20) + 11};
  std::set<std::string> pieces;
  std::size_t bytes = 0;
  for (Content content : {Content(workload, 0, 0), {workload, 0, 1}, {workload, 1, 0}}) {
    while (content.bytes_left() > 0) {
      bytes += pieces.insert(content.next()).first->size();
    }
  }
  EXPECT_EQ(pieces.size(), 9);
  EXPECT_EQ(bytes, 3 * workload.object_bytes);
}

TEST(Content, IsTheSameInPiecesOfAnySize) {
  Content pieces({.object_bytes = 100}, 0, 0);
  std::string joined;
  for (const std::size_t size : {3, 13, 1, 8, 200}) {
    joined += pieces.next(size);
  }
  EXPECT_EQ(joined, Content({.object_bytes = 100}, 0, 0).next());
}

TEST(Sizes, TakeBinaryUnits) {
  EXPECT_EQ(parse_size("4096").value(), 4096);
  EXPECT_EQ(parse_size("4K").value(), 4096);
  EXPECT_EQ(parse_size("5GiB").value(), 5ULL << 30U);
  EXPECT_EQ(format_size(1536), "1.5 KiB");
  for (const char* text : {"", "KiB", "-1", "1.5G", "4kg", "99999999999TiB"}) {
    EXPECT_TRUE(fails_with(parse_size(text), Code::bad_input, "not a size")) << text;
  }
}

TEST(Systems, AreKnownByName) {
  EXPECT_EQ(system_named("tree-recursive").value().kind, System::Kind::tree_recursive);
  EXPECT_EQ(system_named("dht6").value().keepers, 6);
  EXPECT_TRUE(fails_with(system_named("dht0"), Code::bad_input, "'dht0' is not a system"));
}

TEST(FaultScript, IsPutInOrderOfTime) {
  const std::vector<Fault> faults = parse_faults(R"(
      3 heal all      # comments are ignored
      1.5 cut b > a
      2 drop b c 12.5%
      2 partition a b
      2 stop d
      2 wait 0.5s)",
                                                 kite(), 3)
                                        .value();
  ASSERT_EQ(faults.size(), 6);
  const auto change = [&](int index) { return std::get<Fault::Impair>(faults[index].action); };
  constexpr std::optional<double> kAsItWas;
  EXPECT_EQ(faults[0].round, 1.5);
  EXPECT_THAT(change(0), FieldsAre(ElementsAre(kBToA), 1.0, kAsItWas, kAsItWas));
  EXPECT_THAT(change(1), FieldsAre(ElementsAre(kBToC, kCToB), 0.125, kAsItWas, kAsItWas));
  EXPECT_THAT(change(2).lanes, ElementsAre(kBToC, kCToB, kAToC, kCToA));
  EXPECT_THAT(std::get<Fault::AtSite>(faults[3].action), FieldsAre(Fault::AtSite::Verb::stop, kD));
  EXPECT_EQ(std::get<Fault::Wait>(faults[4].action).time, 500ms);
  EXPECT_THAT(change(5), FieldsAre(testing::SizeIs(8), 0.0, 0.0, 0.0));
}

template <typename Action>
Action action_of(const std::string& text) {
  return std::get<Action>(parse_faults("1 " + text, kite(), 1).value().at(0).action);
}

TEST(FaultScript, TakesDirectionsSharesAndTimes) {
  EXPECT_THAT(action_of<Fault::Impair>("partition a b >").lanes, ElementsAre(kBToC, kAToC));
  EXPECT_THAT(action_of<Fault::Impair>("partition > a b").lanes, ElementsAre(kCToB, kCToA));
  EXPECT_EQ(action_of<Fault::Impair>("delay c > d 250ms").delay_ms, 250);
  EXPECT_EQ(action_of<Fault::Impair>("duplicate all 25%").duplication, 0.25);
  EXPECT_THAT(action_of<Fault::Skew>("skew b -90min"), FieldsAre(kB, -90min));
  EXPECT_THAT(action_of<Fault::Skew>("skew b +2d"), FieldsAre(kB, 48h));
  EXPECT_EQ(action_of<Fault::AtSite>("retree c").verb, Fault::AtSite::Verb::retree);
}

TEST(RandomSide, IsAQuarterToAHalfOfTheSitesInOnePiece) {
  Graph line{.sites = std::vector<Graph::Site>(12)};
  for (std::size_t site = 1; site < 12; ++site) {
    line.links.push_back({site - 1, site, 1});
  }
  std::set<std::size_t> sizes;
  for (std::uint64_t seed = 1; seed <= 100; ++seed) {
    const std::set<std::size_t> side = random_side(line, seed);
    EXPECT_EQ(*side.rbegin() - *side.begin() + 1, side.size());
    sizes.insert(side.size());
  }
  EXPECT_THAT(sizes, ElementsAre(3, 4, 5, 6));
}

TEST(FaultScript, NamesTheLineAndTheMistake) {
  const std::vector<std::pair<std::string, std::string>> mistakes{
      {"cut a b", "'cut' is not within rounds 1 to 3"},
      {"4 cut a b", "'4' is not within rounds"},
      {"nan cut a b", "'nan' is not within rounds"},
      {"1", "an action must follow"},
      {"1 snip a b", "'snip' is none of"},
      {"1 cut a", "name a link as"},
      {"1 cut a d", "no link joins a and d"},
      {"1 stop e", "the topology has no site"},
      {"1 stop", "'stop' takes one site"},
      {"1 drop", "'drop' ends with a share"},
      {"1 drop a b 101%", "'drop' ends with a share"},
      {"1 partition a b c d", "'partition' takes the sites of one side"},
      {"1 partition >", "'partition' takes the sites of one side"},
      {"1 partition", "'partition' takes the sites of one side"},
      {"1 delay a b 2min", "'delay' ends with a time"},
      {"1 skew a", "'skew' takes a site and a time"},
      {"1 wait -1s", "'wait' takes a time"},
      {"1 wait 5", "'wait' takes a time"}};
  for (const auto& [line, message] : mistakes) {
    EXPECT_TRUE(
        fails_with(parse_faults("\n" + line, kite(), 3), Code::bad_input, "line 2: " + message));
  }
  EXPECT_TRUE(fails_with(parse_faults("2 backup a\n1 restore a", kite(), 3), Code::bad_input,
                         "needs an earlier 'backup a'"));
}

}  // namespace
}  // namespace fog::lab
