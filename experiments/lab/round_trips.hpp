#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "fog/base/result.hpp"

namespace fog::lab {

class EmulatedNetwork;

struct RoundTrip {
  std::size_t from = 0;
  std::size_t to = 0;
  double expected_ms = 0;
  double measured_ms = 0;  ///< The median of a few UDP echoes.
};

/// Times the two ends of every link, and other pairs of sites: all of them in a small network, an
/// even sample in a large one. Fails if a pair never answers.
Result<std::vector<RoundTrip>> measure_round_trips(const EmulatedNetwork& network);

/// Measured minus expected.
struct RoundTripError {
  double mean_ms = 0;
  double worst_ms = 0;  ///< The one farthest from zero.
};

RoundTripError error_of(std::span<const RoundTrip> round_trips);

/// The same as a phrase for people.
std::string describe_error(std::span<const RoundTrip> round_trips);

}  // namespace fog::lab
