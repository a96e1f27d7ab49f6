#pragma once

#include <cstddef>
#include <cstdint>

#include "fog/base/time.hpp"

// The values that the Kademlia paper suggests.

namespace fog::dht {

/// The paper's k: the contacts in a bucket, in a reply, and at the end of a thorough lookup.
constexpr std::size_t kBucketSize = 20;
/// The questions that one lookup has under way.
constexpr std::size_t kAlpha = 3;

constexpr Duration kRefreshInterval = 1h;
constexpr Duration kRepublishInterval = 1h;
constexpr Duration kRecordLifetime = 24h;

/// A first pause of half an interval to a whole one, so that sites that started together do not
/// all refresh and republish together.
constexpr Duration staggered(Duration interval, std::uint64_t random) {
  return interval - Duration(random % static_cast<std::uint64_t>(interval.count() / 2));
}

}  // namespace fog::dht
