#pragma once

#include <cstddef>
#include <cstdint>
#include <string>

#include "fog/treegen/topology/graph.hpp"

// Made-up networks, always connected. Their sites, site1 to siteN, lie at random in a square of
// about 1,650 km a side, and latencies follow from the distances. The same options give the same
// graph, in the order in which `read_topology` would return it.

namespace fog {

struct GeneratorOptions {
  std::size_t sites = 100;  ///< At least 1.
  std::size_t degree = 6;   ///< About how many links a site has, on average. At least 2.
  std::uint64_t seed = 1;
};

/// Links all sites that lie close together, then joins the parts where they come nearest.
Graph random_geometric_graph(const GeneratorOptions& options);

/// Barabási and Albert's preferential attachment: each new site links to earlier ones, chosen in
/// proportion to the links that they have.
Graph scale_free_graph(const GeneratorOptions& options);

/// A generated graph as CSV, with coordinates. Reading it gives the same graph.
std::string generated_edge_list(const Graph& graph);

}  // namespace fog
