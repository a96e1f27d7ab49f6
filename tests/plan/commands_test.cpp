#include <nlohmann/json.hpp>

#include "fog/testing/environment.hpp"
#include "fog/testing/matchers.hpp"

namespace fog {
namespace {

using testing::HasSubstr;

TEST(PlanCommands, DurabilityPrintsATableAndDrawsPlots) {
  const TempDir scratch;
  const ProcessOutput output = run_fog({"plan", "durability", "-n", "8", "-m", "20", "--runs", "3",
                                        "--plots", scratch / "new/plots"});
  ASSERT_EQ(output.exit_code, 0) << output.err;
  EXPECT_THAT(output.out, HasSubstr("--copies 0 --erasure 4+2  1 1 4 2"));
  EXPECT_THAT(output.out, testing::Not(HasSubstr("10+4")));
  for (const std::string name : {"reliability", "occupancy", "transfer"}) {
    EXPECT_THAT(content_of(scratch / ("new/plots/" + name + ".svg")), HasSubstr("--copies 3"));
  }
}

TEST(PlanCommands, DurabilityTakesTheModelsParameters) {
  const ProcessOutput output = run_fog({"plan", "durability", "--policy", "copies=2", "--policy",
                                        "p=2,g=2,h=1", "-d", "0.1", "-r", "1", "--capacity", "20",
                                        "--placement", "two-choices", "--runs", "30", "--json"});
  ASSERT_EQ(output.exit_code, 0) << output.err;
  const auto json = nlohmann::json::parse(output.out);
  EXPECT_EQ(json["placement"], "two-choices");
  EXPECT_NEAR(json["policies"][0]["hours_to_loss"]["mean"].get<double>(), 60, 6);
  EXPECT_EQ(json["policies"][0]["capacity"], 20);
  EXPECT_TRUE(json["policies"][1]["flags"].is_null());
}

TEST(PlanCommands, PaperShowsThePrintedFiguresBesideOurs) {
  const ProcessOutput output =
      run_fog({"plan", "durability", "--paper", "--runs", "1", "--hours", "200"});
  EXPECT_THAT(output.out, testing::ContainsRegex("k=3,p=1,g=4,h=4 +417187"));
}

TEST(PlanCommands, PlacementPrintsJsonAndDrawsPlots) {
  const TempDir scratch;
  const ProcessOutput output =
      run_fog({"plan", "placement", source_file("topologies/renater8.csv"), "--objects", "100",
               "--placement", "da3,ring", "--json", "--plots", scratch.path()});
  ASSERT_EQ(output.exit_code, 0) << output.err;
  const auto json = nlohmann::json::parse(output.out);
  EXPECT_EQ(json["needed"], 4);
  ASSERT_EQ(json["strategies"].size(), 3);
  EXPECT_EQ(json["strategies"][1]["name"], "da3");
  EXPECT_EQ(json["strategies"][1]["pieces"]["mean"], 75);
  for (const std::string name : {"pieces", "luckiest", "unluckiest", "reads", "lost"}) {
    EXPECT_THAT(content_of(scratch / (name + ".svg")), HasSubstr("ring"));
  }
}

TEST(PlanCommands, PlacementCopesWithTwoSitesAndOneObject) {
  const ProcessOutput output = run_fog(
      {"plan", "placement", "-", "--objects", "1", "--clusters", "1", "--fail", "100"}, "a,b,1\n");
  ASSERT_EQ(output.exit_code, 0) << output.err;
  EXPECT_THAT(output.out, HasSubstr("two-choices"));
  EXPECT_THAT(output.out, testing::Not(HasSubstr("nan")));
}

TEST(PlanCommands, NameWhatIsWrong) {
  const std::string network = source_file("topologies/renater8.csv");
  EXPECT_TRUE(complains(run_fog({"plan", "placement", network, "--policy", "erasure=10+4"}), 2,
                        "14 pieces need as many sites, and the network has 8"));
  EXPECT_TRUE(complains(run_fog({"plan", "placement", network, "--placement", "near"}), 2,
                        "'near' is not a placement strategy"));
  EXPECT_TRUE(complains(run_fog({"plan", "placement", network, "--plots", network}), 2,
                        "cannot make the directory"));
  EXPECT_TRUE(complains(run_fog({"plan", "durability", "--policy", "4+2"}), 2, "erasure=4+2"));
  EXPECT_TRUE(complains(run_fog({"plan", "durability", "-d", "0"}), 2, "--failure-rate"));
}

}  // namespace
}  // namespace fog
