#pragma once

#include <cstdint>

#include "fog/base/time.hpp"

namespace fog {

struct RepairSettings {
  /// How long a site may be silent before its pieces are made again elsewhere.
  Duration grace = 10min;
  /// What a site may spend on making pieces in the background. A `put --sync` is not counted.
  std::uint64_t bytes_per_second = 64 << 20;
};

}  // namespace fog
