#pragma once

#include "fog/base/result.hpp"
#include "fog/treegen/topology/draft.hpp"
#include "fog/treegen/topology/graph.hpp"
#include "fog/treegen/topology/topology_file.hpp"

namespace fog {

/// Orders and names the sites, checks that they are connected, gives every link a latency, and
/// keeps the fastest of parallel links. What it assumes goes to the draft's notes.
Result<Graph> complete_graph(Draft& draft, const TopologyOptions& options);

}  // namespace fog
