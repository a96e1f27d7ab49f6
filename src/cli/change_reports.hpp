#pragma once

#include <string>

#include "fog/site/membership/removal.hpp"

// What the commands that change a cluster print.

namespace fog {

/// Which sites have the cluster's current generation.
std::string describe_spread(const Cluster& cluster, const Administrator::Generations& generations);
/// A row for each member.
std::string describe_sites(const Cluster& cluster, const Administrator::Generations& generations,
                           bool json);
std::string describe_losses(const std::string& site, const Losses& losses, bool json);
/// The sites whose parent differs.
std::string describe_moves(const Cluster& before, const Description& after);

}  // namespace fog
