#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "fog/base/time.hpp"

namespace fog {

/// What a site's owner lets chains do. docs/reference/settings.md explains each. Paths may start
/// from the site's directory.
struct OperatorSettings {
  std::string directory;  ///< Empty: the site is no worker.
  std::size_t at_once = 4;
  Duration time_limit = 300s;
  std::vector<std::string> readable;
};

}  // namespace fog
