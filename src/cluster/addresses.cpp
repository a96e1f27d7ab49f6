#include "fog/cluster/addresses.hpp"

#include <map>
#include <string>

namespace fog {

Result<std::vector<Address>> assign_ports(const Graph& graph,
                                          const std::vector<SiteAddress>& wanted,
                                          std::uint16_t base_port) {
  struct Host {
    std::map<int, std::size_t> sites;  // By their first port.
    int next_free = 0;

    std::optional<std::size_t> clash(int port) const {
      const auto near = sites.upper_bound(port - kPortsPerSite);
      const bool overlaps = near != sites.end() && near->first < port + kPortsPerSite;
      return overlaps ? std::optional(near->second) : std::nullopt;
    }
  };
  std::map<std::string, Host> hosts;
  std::vector<Address> addresses(wanted.size());

  const auto assign = [&](std::size_t site, int port) -> Status {
    const std::string& name = graph.sites[site].name;
    Host& host = hosts[wanted[site].host];
    if (port + kPortsPerSite - 1 > 65535) {
      return bad_input("{} would need ports beyond 65535: start from a lower port", name);
    }
    if (const std::optional<std::size_t> other = host.clash(port)) {
      return bad_input("the ports of {} and {} overlap on {}: each site takes {} in a row",
                       graph.sites[*other].name, name, wanted[site].host, kPortsPerSite);
    }
    host.sites[port] = site;
    addresses[site] = {wanted[site].host, static_cast<std::uint16_t>(port),
                       static_cast<std::uint16_t>(port + 1)};
    return ok();
  };

  for (std::size_t site = 0; site < wanted.size(); ++site) {
    if (wanted[site].port) {
      FOG_TRY(assign(site, *wanted[site].port));
    }
  }
  for (std::size_t site = 0; site < wanted.size(); ++site) {
    if (!wanted[site].port) {
      Host& host = hosts[wanted[site].host];
      while (host.clash(base_port + host.next_free)) {
        host.next_free += kPortsPerSite;
      }
      FOG_TRY(assign(site, base_port + host.next_free));
    }
  }
  return addresses;
}

Result<std::vector<Address>> loopback_addresses(const Graph& graph, std::uint16_t base_port) {
  return assign_ports(graph, std::vector(graph.sites.size(), SiteAddress{"127.0.0.1"}), base_port);
}

}  // namespace fog
