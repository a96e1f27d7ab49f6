#include "fog/cli/site_arguments.hpp"

#include <algorithm>
#include <charconv>

#include "fog/cluster/addresses.hpp"
#include "fog/treegen/topology/limits.hpp"

namespace fog {

Result<std::vector<std::pair<SiteId, double>>> parse_links(const Cluster& cluster,
                                                           const std::vector<std::string>& links) {
  std::vector<std::pair<SiteId, double>> parsed;
  for (const std::string& link : links) {
    const std::size_t colon = link.find(':');
    std::string_view number =
        colon == std::string::npos ? "" : std::string_view(link).substr(colon + 1);
    number.remove_suffix(number.ends_with("ms") ? 2 : 0);
    double latency_ms = -1;
    const char* end = std::from_chars(number.data(), number.data() + number.size(), latency_ms).ptr;
    const bool is_plausible = latency_ms >= 0 && latency_ms <= topology_limits::kLatencyMs;
    if (end != number.data() + number.size() || !is_plausible) {
      return bad_input("--link needs a site and a one-way latency in ms, such as {}:2.5, not {:?}",
                       cluster.name(cluster.root()), link);
    }
    FOG_ASSIGN(const SiteId neighbour, cluster.member(link.substr(0, colon)));
    parsed.emplace_back(neighbour, latency_ms);
  }
  return parsed;
}

Result<Address> choose_address(const Cluster& cluster, const std::optional<std::string>& given) {
  const Graph alone{.sites = {{.name = "it"}}};
  SiteAddress wanted{cluster.address(cluster.root()).host};
  const auto is_there = [&](SiteId site) { return cluster.address(site).host == wanted.host; };
  if (given) {
    const auto rows = parse_addresses("it," + *given, "--address", alone);
    if (!rows) {
      return bad_input("--address needs HOST, HOST:PORT or [IPv6]:PORT, not {:?}", *given);
    }
    wanted = rows->front();
  } else if (!std::ranges::all_of(cluster.sites(), is_there)) {
    return bad_input("the sites are on different hosts, so the new one needs an --address");
  }
  std::optional<int> next_free;
  for (const SiteId site : cluster.sites()) {
    if (is_there(site)) {
      next_free = std::max(next_free.value_or(0), cluster.address(site).rpc_port + kPortsPerSite);
    }
  }
  const auto base_port =
      static_cast<std::uint16_t>(std::min(next_free.value_or(kDefaultBasePort), 65535));
  FOG_ASSIGN(const std::vector<Address> addresses, assign_ports(alone, {wanted}, base_port));
  return addresses.front();
}

}  // namespace fog
