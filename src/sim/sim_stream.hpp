#pragma once

#include <array>
#include <memory>

#include "fog/net/network.hpp"
#include "fog/sim/internet.hpp"
#include "fog/sim/sim_runtime.hpp"

namespace fog {

/// A process, as one end of a simulated stream.
struct StreamEnd {
  SiteId site;
  SimRuntime& runtime;
};

/// The two ends of a stream that behaves as TCP does: a lost packet delays it, a cut route stalls
/// it until the repair, a reader that lags holds the writer up, and an end that lost its power is
/// noticed only by sending to it once it is back.
std::array<std::unique_ptr<Stream>, 2> open_sim_streams(Internet& internet, StreamEnd first,
                                                        StreamEnd second);

}  // namespace fog
