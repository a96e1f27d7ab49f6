#include "fog/treegen/relaxed_tree.hpp"

#include <string>

#include <gtest/gtest.h>

#include "fog/testing/environment.hpp"
#include "fog/topology/topology_file.hpp"

namespace fog {
namespace {

std::string parents(const Graph& graph, const Tree& tree) {
  std::string text;
  for (const auto& parent : tree.parent) {
    text += (parent ? graph.sites[*parent].name : "-") + " ";
  }
  return text;
}

TEST(RelaxedTree, IsThePapersOnItsNetworks) {
  const Graph renater = read_topology(source_file("topologies/renater8.csv")).value().graph;
  EXPECT_EQ(parents(renater, lightest_tree(renater)),
            "site6 site5 site6 site3 site6 - site5 site6 ");
  const Graph micro = read_topology(source_file("topologies/micro5.csv")).value().graph;
  EXPECT_EQ(parents(micro, lightest_tree(micro)), "site4 site5 site1 - site4 ");
}

}  // namespace
}  // namespace fog
