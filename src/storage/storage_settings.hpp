#pragma once

#include <cstdint>
#include <optional>

#include "fog/base/time.hpp"

namespace fog {

struct StorageSettings {
  /// The most that the site's blocks may take, in bytes. Without one, the disk is the limit.
  std::optional<std::uint64_t> quota;
  /// How often the background scrub begins. Zero is never.
  Duration scrub_interval = std::chrono::days(30);
};

}  // namespace fog
