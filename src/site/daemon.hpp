#pragma once

#include "fog/net/local/site_directory.hpp"

namespace fog {

/// Runs the site in `directory` as this process, on real sockets and the real disk, until SIGINT
/// or SIGTERM. Then it finishes the requests under way, for a few seconds or until the next signal.
/// It logs to standard error. It fails only in starting, having changed no data.
Status serve_site(const SiteDirectory& directory);

}  // namespace fog
