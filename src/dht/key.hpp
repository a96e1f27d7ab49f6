#pragma once

#include <cstdint>
#include <string_view>

#include "fog/base/cid.hpp"
#include "fog/cluster/cluster.hpp"

namespace fog::dht {

/// A point in the space that sites and objects share: the first bits of a SHA-256. They only have
/// to tell the sites apart, since records are kept by the whole CID.
using Key = std::uint64_t;
constexpr int kKeyBits = 64;

Key key_of(const Cid& object);
Key key_of(std::string_view site_name);

constexpr Key distance(Key a, Key b) {
  return a ^ b;
}

/// How many leading bits two keys share. It numbers the buckets: 0 is the far half of the space.
int shared_bits(Key a, Key b);

/// A key that shares exactly `bits` leading bits with `own`. The rest comes from `random`.
Key key_in_bucket(Key own, int bits, std::uint64_t random);

struct Contact {
  SiteId site = 0;
  Key key = 0;

  bool operator==(const Contact&) const = default;
};

}  // namespace fog::dht
