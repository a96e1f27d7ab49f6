#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "fog/cluster/site_directory.hpp"
#include "fog/site/settings.hpp"

// The directory that `fog init` writes: the cluster's CA, and a SiteDirectory for each site.

namespace fog {

/// Makes a new CA, and gives each site `settings` under its own name. It overwrites nothing, and
/// after a failure leaves nothing of its own.
Status create_cluster_directory(const std::filesystem::path& directory, const Cluster& cluster,
                                SiteSettings settings);

/// The sites' directories in `directory` by name, or only those `wanted`. A site's own directory
/// counts as a cluster of one.
Result<std::vector<SiteDirectory>> find_sites(const std::filesystem::path& directory,
                                              const std::vector<std::string>& wanted = {});

}  // namespace fog
