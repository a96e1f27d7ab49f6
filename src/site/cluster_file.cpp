#include "fog/site/cluster_file.hpp"

#include <map>
#include <utility>

#include "fog/site/toml_table.hpp"
#include "fog/treegen/topology/site_name.hpp"

namespace fog {
namespace {

constexpr std::int64_t kFormat = 1;
constexpr double kLargest = 1e9;

// In the order of Description::Standing.
const std::vector<std::string_view> standing_names{"member", "leaving", "removed"};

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
  table.require({"name"});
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

Description::Member read_member(TomlTable& table, const Indices& indices) {
  const auto port = [&](std::string_view key) {
    return static_cast<std::uint16_t>(table.integer(key, 1, 65535).value_or(0));
  };
  Description::Member member;
  member.standing =
      static_cast<Description::Standing>(table.choice("state", standing_names).value_or(0));
  if (member.standing != Description::Standing::removed) {
    table.require({"host", "rpc_port", "dns_port"});
  }
  member.address = {table.text("host").value_or(""), port("rpc_port"), port("dns_port")};
  member.parent = site_at(table, "parent", indices);
  member.heir = site_at(table, "heir", indices);
  member.key = table.text("key").value_or("");
  member.certificate = table.text("certificate").value_or("");
  return member;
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

Result<Cluster> read_cluster(TomlTable top, const std::string& name) {
  top.require({"format", "site"});
  if (const auto format = top.integer("format", 1, 1'000'000); format > kFormat) {
    top.refuse("format",
               fmt::format("is {}, and this fog reads only {}: upgrade it", *format, kFormat));
  }
  Description description;
  description.generation = top.integer("generation", 1, INT64_MAX).value_or(1);
  description.signature = top.text("signature").value_or("");
  std::vector<TomlTable> sites = top.tables("site");
  std::vector<TomlTable> links = top.tables("link");
  FOG_TRY(top.finish());

  Graph& graph = description.graph;
  Indices indices;
  for (TomlTable& table : sites) {
    graph.sites.push_back(read_site(table));
    if (!indices.emplace(graph.sites.back().name, graph.sites.size() - 1).second) {
      table.refuse("name", "is that of an earlier site");
    }
  }
  for (TomlTable& table : sites) {
    description.members.push_back(read_member(table, indices));
    FOG_TRY(table.finish());
  }
  for (TomlTable& table : links) {
    FOG_ASSIGN(graph.links.emplace_back(), read_link(table, indices));
  }
  Result<Cluster> cluster = Cluster::create(std::move(description));
  if (!cluster) {
    return cluster.error().within(name);
  }
  return cluster;
}

std::string format_site(const Description& description, std::size_t id) {
  const std::vector<Graph::Site>& sites = description.graph.sites;
  const Graph::Site& site = sites[id];
  const Description::Member& member = description.members[id];
  std::string text = "\n[[site]]\n";
  const auto add = [&](std::string_view key, const std::string& value) {
    text += value.empty() ? "" : fmt::format("{} = {}\n", key, toml_string(value));
  };
  add("name", site.name);
  add("label", site.label == site.name ? "" : site.label);
  if (member.standing != Description::Standing::member) {
    add("state", std::string(standing_names[static_cast<int>(member.standing)]));
  }
  add("heir", member.heir ? sites[*member.heir].name : "");
  add("parent", member.parent ? sites[*member.parent].name : "");
  if (member.standing != Description::Standing::removed) {
    text +=
        fmt::format("host = {}\nrpc_port = {}\ndns_port = {}\n", toml_string(member.address.host),
                    member.address.rpc_port, member.address.dns_port);
  }
  if (site.position) {
    text += fmt::format("latitude = {}\nlongitude = {}\n", site.position->latitude,
                        site.position->longitude);
  }
  add("key", member.key);
  add("certificate", member.certificate);
  return text;
}

}  // namespace

Result<Cluster> read_cluster_file(const std::filesystem::path& file) {
  FOG_ASSIGN(TomlTable top, TomlTable::read(file));
  return read_cluster(std::move(top), file.native());
}

Result<Cluster> parse_cluster_file(std::string_view text, const std::string& name) {
  FOG_ASSIGN(TomlTable top, TomlTable::parse(text, name));
  return read_cluster(std::move(top), name);
}

std::string format_cluster_file(const Description& description) {
  return fmt::format(
      "# The sites of a fog cluster, their location tree and the links between them. Sites pass\n"
      "# it on to each other: change it with 'fog site' and 'fog retree'.\n\nsignature = {}\n{}",
      toml_string(description.signature), signed_text(description));
}

std::string signed_text(const Description& description) {
  const Graph& graph = description.graph;
  std::string text = fmt::format("format = {}\ngeneration = {}\n", kFormat, description.generation);
  for (std::size_t id = 0; id < graph.sites.size(); ++id) {
    text += format_site(description, id);
  }
  for (const Graph::Link& link : graph.links) {
    text += fmt::format("\n[[link]]\nfrom = {}\nto = {}\nlatency_ms = {}\n",
                        toml_string(graph.sites[link.from].name),
                        toml_string(graph.sites[link.to].name), link.latency_ms);
    if (link.bandwidth_mbps) {
      text += fmt::format("bandwidth_mbps = {}\n", *link.bandwidth_mbps);
    }
  }
  return text;
}

}  // namespace fog
