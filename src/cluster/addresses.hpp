#pragma once

#include <cstdint>
#include <vector>

#include "fog/cluster/cluster.hpp"
#include "fog/treegen/topology/address_file.hpp"

namespace fog {

constexpr std::uint16_t kDefaultBasePort = 7400;
/// A site's ports follow one another: RPC, DNS, S3 and the monitor.
constexpr int kPortsPerSite = 4;

/// Gives each site of `graph` its ports: those that start at its own, if it has one, and otherwise
/// the first from `base_port` on that are free at its host. Ports that overlap are bad input.
Result<std::vector<Address>> assign_ports(const Graph& graph,
                                          const std::vector<SiteAddress>& wanted,
                                          std::uint16_t base_port = kDefaultBasePort);

/// The same for sites that all run on this machine.
Result<std::vector<Address>> loopback_addresses(const Graph& graph,
                                                std::uint16_t base_port = kDefaultBasePort);

}  // namespace fog
