#include "fog/durability/placement/pools.hpp"

namespace fog::placement {

/// `rnd`: every site is as likely as any other.
Pools at_random(const Draw& draw) {
  return {Pool{.sites = draw.sites}};
}

}  // namespace fog::placement
