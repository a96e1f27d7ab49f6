#pragma once

#include <filesystem>
#include <string>

#include "fog/cluster/cluster.hpp"

namespace fog {

/// Reads a cluster.toml. Mistakes are bad input, with the file and line.
Result<Cluster> read_cluster_file(const std::filesystem::path& file);

std::string format_cluster_file(const Cluster& cluster);

}  // namespace fog
