#pragma once

#include <vector>

#include "fog/site/membership/administrator.hpp"

namespace fog {

struct Measurement {
  /// The members in order, with a link of half the least round trip for each pair that was timed.
  /// A link of the present tree that could not be timed keeps its latency.
  Graph graph;
  std::vector<SiteId> untimed;  ///< Those with no timed link.
};

/// Has each site time the others, or in a large cluster its nearest. Code::unavailable if none can.
Task<Result<Measurement>> measure_network(Administrator& administrator);

}  // namespace fog
