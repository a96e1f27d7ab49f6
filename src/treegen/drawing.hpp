#pragma once

#include <string>
#include <string_view>

#include "fog/base/result.hpp"
#include "fog/treegen/read_model.hpp"
#include "fog/treegen/topology/graph.hpp"
#include "fog/treegen/tree.hpp"

namespace fog {

/// The tree over the physical links, in Graphviz's language: on a map if the sites have positions,
/// and otherwise in layers. The text chooses its own layout engine, so plain `dot` can draw it.
std::string tree_as_dot(const Graph& graph, const Tree& tree, const ExpectedRead& expected);

/// Runs Graphviz's `dot`. If that is not installed, the error says how to get it.
Result<std::string> svg_from_dot(std::string_view dot);

}  // namespace fog
