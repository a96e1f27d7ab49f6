#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "fog/clusters/real_cluster.hpp"

// Ways to talk to a real site's ports without going through fog's own code.

namespace fog {

/// The port in "host:port".
std::uint16_t port_of(const std::string& endpoint);

/// A socket of that type on a loopback port, or none if the port is taken.
Fd bind_to_loopback(int type, int port);

/// A blocking socket of that type, connected to a loopback port. Reads time out after 20 s.
Fd connect_to_loopback(int type, std::uint16_t port);

/// Everything until the other end closes. The test fails if it does not.
std::string read_until_closed(const Fd& socket);

/// What `dig` prints when it asks the site with these arguments.
std::string dig(const RealCluster& cluster, const std::string& site,
                std::vector<std::string> arguments);

/// The site's records of `object` as `dig` shows them, sorted.
std::vector<std::string> dig_records(const RealCluster& cluster, const std::string& site,
                                     const Cid& object, std::vector<std::string> options = {});

}  // namespace fog
