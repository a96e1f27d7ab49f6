#pragma once

#include <vector>

#include "fog/treegen/topology/graph.hpp"

namespace fog {

/// In typographic points, with y upwards.
struct Point {
  double x = 0;
  double y = 0;
};

/// Where to draw each site, given the width and height of its box: at its place on a map that is
/// large enough to read, with crowded regions enlarged, and moved aside where boxes would overlap.
/// Every site needs a position.
std::vector<Point> map_layout(const Graph& graph, const std::vector<Point>& boxes);

}  // namespace fog
