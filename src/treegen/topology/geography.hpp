#pragma once

#include "fog/treegen/topology/graph.hpp"

namespace fog {

/// The length of the great circle between two places.
double distance_km(const Coordinates& a, const Coordinates& b);

/// The one-way latency of that much fibre: 200 km per ms, and at least 0.1 ms.
double fibre_latency_ms(double length_km);

/// Puts each site without a position at the mean of its placed neighbours, in rounds, and marks it
/// as estimated. Sites that no placed site can reach stay as they are.
void estimate_positions(Graph& graph);

}  // namespace fog
