#include <set>
#include <string>

#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <nlohmann/json.hpp>

#include "fog/testing/environment.hpp"

namespace fog {
namespace {

using testing::HasSubstr;
using testing::Not;

TEST(TreegenCommand, PrintsTheTreeAndItsFigures) {
  const ProcessOutput run = run_fog({"treegen", source_file("topologies/renater8.csv")});
  EXPECT_EQ(run.err, "");
  EXPECT_EQ(run.out, R"(site            to parent          cost
site6                   -       0.00 ms
|- site1          7.00 ms       7.00 ms
|- site3          5.00 ms       5.00 ms
|  `- site4       5.00 ms      15.00 ms
|- site5          4.00 ms       4.00 ms
|  |- site2       5.00 ms      14.00 ms
|  `- site7       1.00 ms       6.00 ms
`- site8          5.00 ms       5.00 ms

sites                        8
links                        7
root                         site6
weight                       56 ms
depth                        2
expected lookup              8.43 ms
expected read                21.15 ms
lookups that reach the root  57.1%
)");
}

TEST(TreegenCommand, PrintsJsonForAChosenRootAndRelaxation) {
  const auto tree = nlohmann::json::parse(
      run_fog({"treegen", "-", "--root", "R/1", "--relax", "1", "--format", "json"},
              "R/1,a,1\na,b,1\nR/1,b,2.6\n")
          .out);
  EXPECT_EQ(tree["root"], "R-1");
  EXPECT_EQ(tree["total_weight_ms"], 3.6);
  EXPECT_EQ(tree["sites"][0]["source_id"], "R/1");
  EXPECT_TRUE(tree["sites"][0]["parent"].is_null());
  EXPECT_EQ(tree["sites"][2], nlohmann::json::parse(R"({"name": "b", "label": "b", "source_id": "b",
      "parent": "R-1", "depth": 1, "latency_ms": 2.6, "cost_ms": 2.6})"));
}

TEST(TreegenCommand, OptimizesAndSaysByHowMuch) {
  const ProcessOutput run =
      run_fog({"treegen", source_file("topologies/renater8.csv"), "--optimize", "--json"});
  EXPECT_LT(nlohmann::json::parse(run.out)["expected_read_ms"], 21);
  EXPECT_THAT(run.err, HasSubstr("fell from 21.15 ms"));
}

TEST(TreegenCommand, KeepsLabelsAsTextInEveryFormat) {
  const std::string file = "\"é \"\"q\"\" \\N\\\",<script>&lt;,1\n";
  const auto tree = nlohmann::json::parse(run_fog({"treegen", "-", "--json"}, file).out);
  EXPECT_EQ((std::set<std::string>{tree["sites"][0]["label"], tree["sites"][1]["label"]}),
            (std::set<std::string>{"é \"q\" \\N\\", "<script>&lt;"}));
  const ProcessOutput svg = run_fog({"treegen", "-", "--format", "svg"}, file);
  EXPECT_THAT(svg.out, HasSubstr(">é &quot;q&quot; \\N\\</text>")) << svg.err;
  EXPECT_THAT(svg.out, HasSubstr(">&lt;script&gt;&amp;lt;</text>"));
  EXPECT_THAT(svg.out, Not(HasSubstr("<script")));
}

TEST(TreegenCommand, DrawsOnAMapOverThePhysicalLinks) {
  const TempDir directory;
  ASSERT_EQ(
      run_fog({"treegen", source_file("topologies/europe16.gml"), "-o", directory / "tree.svg"})
          .exit_code,
      0);
  const std::string svg = content_of(directory / "tree.svg");
  const auto place = [&](const std::string& label, const std::string& axis) {
    return std::stod(
        svg.substr(svg.rfind(" " + axis + "=\"", svg.find(">" + label + "</text>")) + 4));
  };
  EXPECT_LT(place("Lisboa", "x"), place("Paris", "x"));
  EXPECT_LT(place("Paris", "x"), place("Łódź", "x"));
  EXPECT_LT(place("København", "y"), place("Milano", "y"));
  EXPECT_THAT(svg, HasSubstr("<title>Lisboa&#45;&gt;London</title>"));  // Not a link of the tree.
}

TEST(TreegenCommand, SaysHowToGetGraphviz) {
  const ProcessOutput run = run_process({"env", "PATH=/nonexistent", built_program("fog"),
                                         "treegen", "-", "--format", "svg"},
                                        "a,b,1")
                                .value();
  EXPECT_EQ(run.exit_code, 1);
  EXPECT_THAT(run.err, HasSubstr("install the package graphviz"));
}

TEST(TreegenCommand, RefusesBadInputAndHarmsNoFile) {
  const TempDir directory;
  const std::string good = directory.write("good.csv", "a,b,1\n");
  const std::string bad = directory.write("bad.csv", "a,b,-1\n");
  const ProcessOutput run = run_fog({"treegen", bad, "-o", good});
  EXPECT_EQ(run.exit_code, 2);
  EXPECT_EQ(run.err, "fog: " + bad + ":1: the latency '-1' is negative\n");
  EXPECT_EQ(run_fog({"treegen", good, "-o", good}).exit_code, 2);
  EXPECT_EQ(run_fog({"treegen", good, "--root", "c"}).exit_code, 2);
  EXPECT_EQ(run_fog({"treegen", good, "--relax", "0.9"}).exit_code, 2);
  EXPECT_EQ(run_fog({"treegen", directory / "missing.csv"}).exit_code, 2);
  EXPECT_EQ(content_of(good), "a,b,1\n");
}

TEST(TreegenCommand, SaysThatAMatrixWasHalved) {
  const ProcessOutput run = run_fog({"treegen", source_file("topologies/islands6-rtt.csv")});
  EXPECT_THAT(run.out, HasSubstr("30.10 ms"));
  EXPECT_THAT(run.err, HasSubstr("halved"));
}

TEST(GenerateCommand, WritesWhatTreegenReads) {
  for (const char* kind : {"geometric", "scale-free"}) {
    const ProcessOutput run =
        run_fog({"treegen", "-", "--json"}, run_fog({"generate", kind, "--sites", "30"}).out);
    EXPECT_EQ(run.err, "");
    EXPECT_EQ(nlohmann::json::parse(run.out)["sites"].size(), 30);
  }
}

}  // namespace
}  // namespace fog
