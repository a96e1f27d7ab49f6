#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "fog/net/local/site_directory.hpp"
#include "fog/site/settings.hpp"

// The directory that `fog init` writes: the cluster's CA and latest description, the settings for
// new sites, and a SiteDirectory for each site.

namespace fog {

constexpr std::string_view kAuthorityKey = "ca.key";
constexpr std::string_view kAuthorityCertificate = "ca.crt";
constexpr std::string_view kClusterFile = "cluster.toml";

/// Makes a new CA, and gives each site `settings` under its own name. It overwrites nothing, and
/// after a failure leaves nothing of its own.
Status create_cluster_directory(const std::filesystem::path& directory, const Cluster& cluster,
                                SiteSettings settings);

/// Writes the directory of a site that is new in `cluster`, with the same guarantees.
Status add_site_directory(const std::filesystem::path& directory, const Cluster& cluster,
                          const std::string& name, const Identity& identity);

/// When the site's directory was made or copied, by the date of a file that never changes.
std::optional<WallTime> time_of_installation(const SiteDirectory& directory);

/// Reads the files of a site's own directory, and does not check them.
Result<Credentials> read_credentials(const SiteDirectory& directory);

/// Drops from `sites` those that the description in `directory` has as removed.
void leave_out_removed(const std::filesystem::path& directory, std::vector<SiteDirectory>& sites);

/// The sites' directories in `directory` by name, or only those `wanted`. A site's own directory
/// counts as a cluster of one.
Result<std::vector<SiteDirectory>> find_sites(const std::filesystem::path& directory,
                                              const std::vector<std::string>& wanted = {});

}  // namespace fog
