#pragma once

#include <vector>

#include "fog/net/local/site_directory.hpp"

// Sites as background processes on this machine. Both functions report on standard output. If one
// site fails they go on with the other sites, and then return the first failure.

namespace fog {

/// Starts those that are not running, each logging to its own directory, and waits until all serve.
Status start_sites(const std::vector<SiteDirectory>& sites);

/// Stops those that are running, and waits until they have ended.
Status stop_sites(const std::vector<SiteDirectory>& sites);

}  // namespace fog
