#include "fog/site/cluster_file.hpp"

#include <map>
#include <utility>

#include "fog/site/toml_table.hpp"
#include "fog/topology/site_name.hpp"

namespace fog {
namespace {

constexpr std::int64_t kFormat = 1;
constexpr double kLargest = 1e9;

using Indices = std::map<std::string, std::size_t>;

std::optional<std::size_t> site_at(TomlTable& table, std::string_view key, const Indices& indices) {
  const std::optional<std::string> name = table.text(key);
  if (name && !indices.contains(*name)) {
    table.refuse(key, fmt::format("names {:?}, which is not a site", *name));
    return std::nullopt;
  }
  return name ? std::optional(indices.at(*name)) : std::nullopt;
}

Graph::Site read_site(TomlTable& table) {
  table.require({"name", "host", "rpc_port", "dns_port"});
  Graph::Site site{.name = table.text("name").value_or("")};
  if (!is_site_name(site.name)) {
    table.refuse("name", "must be 1 to 63 letters, digits, '-' and '_'");
  }
  site.label = table.text("label").value_or(site.name);
  const std::optional<double> latitude = table.number("latitude", -90, 90);
  const std::optional<double> longitude = table.number("longitude", -360, 360);
  if (latitude && longitude) {
    site.position = {*latitude, *longitude};
  }
  return site;
}

Address read_address(TomlTable& table) {
  const auto port = [&](std::string_view key) {
    return static_cast<std::uint16_t>(table.integer(key, 1, 65535).value_or(0));
  };
  return {table.text("host").value_or(""), port("rpc_port"), port("dns_port")};
}

Result<Graph::Link> read_link(TomlTable& table, const Indices& indices) {
  table.require({"from", "to", "latency_ms"});
  const Graph::Link link{site_at(table, "from", indices).value_or(0),
                         site_at(table, "to", indices).value_or(0),
                         table.number("latency_ms", 0, kLargest).value_or(0),
                         table.number("bandwidth_mbps", 0, kLargest)};
  FOG_TRY(table.finish());
  return link;
}

}  // namespace

Result<Cluster> read_cluster_file(const std::filesystem::path& file) {
  FOG_ASSIGN(TomlTable top, TomlTable::read(file));
  top.require({"format", "site"});
  if (const auto format = top.integer("format", 1, 1'000'000); format > kFormat) {
    top.refuse("format",
               fmt::format("is {}, and this fog reads only {}: upgrade it", *format, kFormat));
  }
  std::vector<TomlTable> sites = top.tables("site");
  std::vector<TomlTable> links = top.tables("link");
  FOG_TRY(top.finish());

  Graph graph;
  Indices indices;
  for (TomlTable& table : sites) {
    graph.sites.push_back(read_site(table));
    if (!indices.emplace(graph.sites.back().name, graph.sites.size() - 1).second) {
      table.refuse("name", "is that of an earlier site");
    }
  }
  Tree tree;
  std::vector<Address> addresses;
  for (TomlTable& table : sites) {
    addresses.push_back(read_address(table));
    tree.parent.push_back(site_at(table, "parent", indices));
    tree.root = tree.parent.back() ? tree.root : tree.parent.size() - 1;
    FOG_TRY(table.finish());
  }
  for (TomlTable& table : links) {
    FOG_ASSIGN(graph.links.emplace_back(), read_link(table, indices));
  }
  Result<Cluster> cluster = Cluster::create(std::move(graph), tree, std::move(addresses));
  if (!cluster) {
    return cluster.error().within(file.native());
  }
  return cluster;
}

std::string format_cluster_file(const Cluster& cluster) {
  std::string text = fmt::format(
      "# The sites of a fog cluster, their location tree and the links between them.\n"
      "# Every site has the same copy.\n\nformat = {}\n",
      kFormat);
  for (SiteId id = 0; id < cluster.size(); ++id) {
    const Graph::Site& site = cluster.graph().sites[id];
    text += fmt::format("\n[[site]]\nname = {}\n", toml_string(site.name));
    if (!site.label.empty() && site.label != site.name) {
      text += fmt::format("label = {}\n", toml_string(site.label));
    }
    if (const std::optional<SiteId> parent = cluster.parent(id)) {
      text += fmt::format("parent = {}\n", toml_string(cluster.name(*parent)));
    }
    const Address& address = cluster.address(id);
    text += fmt::format("host = {}\nrpc_port = {}\ndns_port = {}\n", toml_string(address.host),
                        address.rpc_port, address.dns_port);
    if (site.position) {
      text += fmt::format("latitude = {}\nlongitude = {}\n", site.position->latitude,
                          site.position->longitude);
    }
  }
  for (const Graph::Link& link : cluster.graph().links) {
    text += fmt::format("\n[[link]]\nfrom = {}\nto = {}\nlatency_ms = {}\n",
                        toml_string(cluster.graph().sites[link.from].name),
                        toml_string(cluster.graph().sites[link.to].name), link.latency_ms);
    if (link.bandwidth_mbps) {
      text += fmt::format("bandwidth_mbps = {}\n", *link.bandwidth_mbps);
    }
  }
  return text;
}

}  // namespace fog
