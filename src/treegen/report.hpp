#pragma once

#include <string>
#include <vector>

#include "fog/treegen/read_model.hpp"
#include "fog/treegen/topology/graph.hpp"
#include "fog/treegen/tree.hpp"

// Reports on a tree. `expected` is what `expected_read` gave for it.

namespace fog {

struct SummaryLine {
  std::string name;
  std::string value;
};

/// The root, weight, depth, expected times and the root's share of lookups.
std::vector<SummaryLine> summary_of(const Graph& graph, const Tree& tree,
                                    const ExpectedRead& expected);

/// The indented tree with its latencies, then the summary.
std::string tree_as_text(const Graph& graph, const Tree& tree, const ExpectedRead& expected);

/// The fields that docs/reference/topologies.md lists.
std::string tree_as_json(const Graph& graph, const Tree& tree, const ExpectedRead& expected);

/// Such as "4 ms", "0.125 ms" or "1338.06 ms".
std::string milliseconds(double ms);

}  // namespace fog
