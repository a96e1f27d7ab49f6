#include "fog/site/membership/edits.hpp"

#include <malloc.h>

#include "fog/cluster/addresses.hpp"
#include "fog/site/cluster_file.hpp"
#include "fog/testing/matchers.hpp"

namespace fog {
namespace {

using testing::ElementsAre;

// A line: a - b - c - d, under a.
class Edits : public testing::Test {
 protected:
  static Cluster of(const Result<Description>& description) {
    return Cluster::create(description.value()).value();
  }
  static NewSite site(const std::string& name, std::vector<std::pair<SiteId, double>> links) {
    return {name, {name + ".example", 7400, 7401}, "key of " + name, std::move(links)};
  }

  const Graph graph{.sites = {{"a"}, {"b"}, {"c"}, {"d"}},
                    .links = {{0, 1, 1}, {1, 2, 2}, {2, 3, 4}}};
  const Cluster line =
      Cluster::create(graph, {0, {std::nullopt, 0, 1, 2}}, loopback_addresses(graph).value())
          .value();
};

TEST_F(Edits, NewSiteTakesTheDeepestParentThatCostsLittleMore) {
  // Through b it costs 1 + 2 * 1, which is within 1.2 times 2.6 and not within 1.2 times 2.4.
  EXPECT_EQ(of(with_site(line, site("e", {{0, 2.6}, {1, 1}}))).parent(4), 1);
  EXPECT_EQ(of(with_site(line, site("e", {{0, 2.4}, {1, 1}}))).parent(4), 0);
}

TEST_F(Edits, NewSiteNeedsAFreeNameAndFreePorts) {
  EXPECT_TRUE(fails_with(with_site(line, site("B", {{0, 1}})), Code::bad_input, "called b"));
  EXPECT_TRUE(fails_with(with_site(line, site("../e", {{0, 1}})), Code::bad_input, "letters"));
  NewSite clashing = site("e", {{0, 1}});
  clashing.address = {"127.0.0.1", 7415, 7416};
  EXPECT_TRUE(fails_with(with_site(line, clashing), Code::bad_input, "d and e overlap"));
}

TEST_F(Edits, RemovedSiteKeepsItsIdAndStillCarriesPackets) {
  const Cluster cut = of(without_site(line, 1));
  EXPECT_THAT(cut.sites(), ElementsAre(0, 2, 3));
  EXPECT_EQ(cut.parent(2), 0);
  EXPECT_EQ(cut.latency(0, 2), 3ms);
  EXPECT_TRUE(fails_with(cut.member("b"), Code::bad_input, "was removed"));
  EXPECT_EQ(of(without_site(line, 0)).root(), 1);

  const std::string text = format_cluster_file(cut.description());
  EXPECT_EQ(format_cluster_file(parse_cluster_file(text, "text")->description()), text);
}

TEST_F(Edits, NameThatIsUsedAgainRefusesItsOldKey) {
  const Cluster again = of(with_site(of(without_site(line, 1)), site("b", {{3, 1}})));
  EXPECT_EQ(again.identify("b", "key of b", 3).value(), 1);
  EXPECT_TRUE(fails_with(again.identify("b", "old key", 1), Code::unavailable, "earlier site"));
  EXPECT_TRUE(fails_with(again.identify("x", "a key", 3), Code::unavailable, "not in the cluster"));
  EXPECT_EQ(again.identify("x", "a key", 4).value(), kNewcomer);
}

TEST_F(Edits, NewTopologyMustHaveJustTheMembers) {
  const Graph three{.sites = {{"d"}, {"c"}, {"a"}}, .links = {{0, 1, 1}, {0, 2, 1}}};
  const Tree tree{0, {std::nullopt, 0, 0}};
  EXPECT_TRUE(fails_with(with_network(line, three, tree), Code::bad_input, "lacks b"));
  EXPECT_TRUE(
      fails_with(with_network(of(without_site(line, 2)), three, tree), Code::bad_input, "has c"));
  EXPECT_THAT(of(with_network(of(without_site(line, 1)), three, tree)).by_rank(),
              ElementsAre(3, 0, 2));
}

TEST_F(Edits, EarlierDescriptionsAreFreed) {
  constexpr std::size_t kSignatureSize = 10'000;
  Cluster running = line;
  const std::size_t allocated = ::mallinfo2().uordblks;
  for (int change = 0; change < 1000; ++change) {
    Description next = running.description();
    ++next.generation;
    next.signature.assign(kSignatureSize, 's');
    running.become(of(next));
  }
  EXPECT_EQ(running.generation(), 1001);
  EXPECT_LT(::mallinfo2().uordblks, allocated + 100 * kSignatureSize);
}

TEST_F(Edits, IdsSurviveADescriptionThatWasMadeApart) {
  Cluster ours = of(with_site(line, site("e", {{0, 1}})));
  ours.become(of(with_site(of(with_site(line, site("f", {{3, 1}}))), site("g", {{4, 1}}))));
  EXPECT_THAT(ours.names(ours.sites()), ElementsAre("a", "b", "c", "d", "f", "g"));
  EXPECT_EQ(ours.name(4), "e");
  EXPECT_EQ(ours.parent(6), 5);
  EXPECT_EQ(ours.latency(6, 0), 9ms);
}

}  // namespace
}  // namespace fog
