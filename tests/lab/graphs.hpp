#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "fog/lab/routes.hpp"

namespace fog::lab {

constexpr std::size_t kA = 0;
constexpr std::size_t kB = 1;
constexpr std::size_t kC = 2;
constexpr std::size_t kD = 3;

/// A triangle with a tail. From a to c the way through b (5 ms) beats the direct link (9 ms).
///
///     a --2-- b --3-- c --1-- d
///      \______9______/
inline Graph kite() {
  return {.sites = {{"a"}, {"b"}, {"c"}, {"d"}},
          .links = {{kA, kB, 2}, {kB, kC, 3}, {kA, kC, 9}, {kC, kD, 1}}};
}

constexpr Lane kAToB = 0;
constexpr Lane kBToA = 1;
constexpr Lane kBToC = 2;
constexpr Lane kCToB = 3;
constexpr Lane kAToC = 4;
constexpr Lane kCToA = 5;
constexpr Lane kCToD = 6;
constexpr Lane kDToC = 7;

/// The kite's routes when each of `lanes` has that impairment.
inline std::shared_ptr<const Routes> kite_routes(const std::vector<Lane>& lanes = {},
                                                 Impairment impairment = {.loss = 1}) {
  std::vector<Impairment> impairments(lane_count(kite()));
  for (const Lane lane : lanes) {
    impairments[lane] = impairment;
  }
  return std::make_shared<Routes>(kite(), impairments);
}

}  // namespace fog::lab
