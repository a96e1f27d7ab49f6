// Against the public topologies, and the figures of a separate implementation.

#include <filesystem>
#include <span>
#include <string>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "fog/testing/environment.hpp"
#include "fog/testing/matchers.hpp"
#include "fog/treegen/optimize.hpp"
#include "fog/treegen/relaxed_tree.hpp"
#include "fog/treegen/report.hpp"
#include "fog/treegen/shape.hpp"
#include "fog/treegen/topology/table.hpp"
#include "fog/treegen/topology/topology_file.hpp"

namespace fog {
namespace {

namespace fs = std::filesystem;

class Reference : public testing::Test {
 protected:
  void SetUp() override {
    if (!reference_data()) {
      FOG_SKIP_ON_THIS_MACHINE()
          << "FOG_REFERENCE_DATA does not name the folder of public topologies";
    }
  }

  static Graph zoo(std::string_view name) {
    return read_topology(*reference_data() / "topologies/zoo" / (std::string(name) + ".gml"))
        .value()
        .graph;
  }
};

std::string report_of(const Graph& graph) {
  return tree_as_json(graph, relaxed_tree(graph, 0), {});
}

TEST_F(Reference, WeightsAgree) {
  const CellTable table =
      parse_table(content_of(*reference_data() / "expected/trees.csv"), "trees.csv").value();
  ASSERT_GT(table.rows.size(), 100);
  for (const CellTable::Row& row : std::span(table.rows).subspan(1)) {
    const Graph graph = zoo(row[0]);
    EXPECT_EQ(std::to_string(graph.sites.size()), row[1]) << row[0];
    EXPECT_NEAR(weight_ms(lightest_tree(graph, 1.0)) / std::stod(row.cells[2]), 1, 0.01) << row[0];
    EXPECT_NEAR(weight_ms(lightest_tree(graph, 1.2)) / std::stod(row.cells[3]), 1, 0.01) << row[0];
  }
}

TEST_F(Reference, EveryFileGivesATreeOrNamesTheCure) {
  int files = 0;
  for (const auto& entry : fs::recursive_directory_iterator(*reference_data() / "topologies")) {
    const fs::path& file = entry.path();
    if (!file.has_extension() || file.extension() == ".md") {
      continue;
    }
    ++files;
    TopologyOptions options;
    Result<Topology> topology = read_topology(file, options);
    if (fails_with(topology, Code::bad_input, "--largest-component")) {
      options.largest_component = true;
      topology = read_topology(file, options);
    }
    if (fails_with(topology, Code::bad_input, "--default-latency")) {
      options.default_latency_ms = 1;
      topology = read_topology(file, options);
    }
    ASSERT_TRUE(succeeded(topology));
    const Graph twin =
        read_topology(fs::path(file).replace_extension(".gml"), options).value().graph;
    EXPECT_EQ(report_of(topology->graph), report_of(twin)) << file;
  }
  EXPECT_GT(files, 280);
}

TEST_F(Reference, ReadTimesAgreeAndTheSearchMeetsItsTargets) {
  struct Network {
    const char* name;
    double lookup_ms;
    double read_ms;
    double optimized_share;
  };
  for (const auto& [name, lookup_ms, read_ms, optimized_share] :
       {Network{"Renater2010", 1.78, 3.83, 0.85}, Network{"Geant2012", 7.69, 16.4, 0.92},
        Network{"Cogentco", 6.73, 14.3, 0.62}}) {
    const Graph graph = zoo(name);
    const Tree tree = lightest_tree(graph);
    const ExpectedRead model = expected_read(graph, tree);
    EXPECT_NEAR(model.lookup_ms / lookup_ms, 1, 0.01) << name;
    EXPECT_NEAR(model.read_ms / read_ms, 1, 0.01) << name;
    // A short search, to be quick under sanitizers. The benchmark runs the whole one.
    EXPECT_LE(optimize_tree(graph, tree, {.effort = 0.05}).value().read_ms / model.read_ms,
              optimized_share)
        << name;
  }
}

}  // namespace
}  // namespace fog
