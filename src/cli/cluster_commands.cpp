#include "fog/cli/cluster_commands.hpp"

#include <algorithm>
#include <memory>
#include <optional>
#include <utility>

#include "fog/cli/launcher.hpp"
#include "fog/cli/tree_options.hpp"
#include "fog/cluster/addresses.hpp"
#include "fog/site/cluster_directory.hpp"
#include "fog/site/daemon.hpp"

namespace fog {
namespace {

struct InitArguments {
  std::string topology;
  std::string directory;
  TreeOptions tree;
  std::uint64_t base_port = kDefaultBasePort;
  std::optional<std::string> address_file;
  std::string locator{locator_names.front()};
  std::string lookup{lookup_names.front()};
  std::optional<std::uint64_t> keepers;
};

template <typename Enum>
Enum chosen(const std::vector<std::string_view>& names, const std::string& name) {
  return static_cast<Enum>(std::ranges::find(names, name) - names.begin());
}

Result<std::vector<Address>> addresses_for(const Graph& graph, const InitArguments& arguments) {
  if (!arguments.address_file) {
    return loopback_addresses(graph, static_cast<std::uint16_t>(arguments.base_port));
  }
  FOG_ASSIGN(const std::vector<SiteAddress> wanted,
             read_address_file(*arguments.address_file, graph));
  return assign_ports(graph, wanted);
}

Result<SiteSettings> settings_for(const InitArguments& arguments) {
  SiteSettings settings;
  settings.locator = chosen<LocatorKind>(locator_names, arguments.locator);
  settings.lookup = chosen<LookupMode>(lookup_names, arguments.lookup);
  settings.keepers = arguments.keepers.value_or(settings.keepers);
  if (settings.locator == LocatorKind::dht && settings.lookup == LookupMode::recursive) {
    return bad_input("--lookup recursive climbs the tree, so it cannot go with --locator dht");
  }
  if (settings.locator != LocatorKind::dht && arguments.keepers) {
    return bad_input("--keepers needs --locator dht");
  }
  return settings;
}

Status init(const InitArguments& arguments) {
  FOG_ASSIGN(const SiteSettings settings, settings_for(arguments));
  FOG_ASSIGN(PlannedNetwork network, plan_network(arguments.topology, arguments.tree));
  FOG_ASSIGN(std::vector<Address> addresses, addresses_for(network.graph, arguments));
  FOG_ASSIGN(const Cluster cluster,
             Cluster::create(std::move(network.graph), network.tree, std::move(addresses)));
  FOG_TRY(create_cluster_directory(arguments.directory, cluster, settings));

  fmt::print("Made {} sites in {}, with {} at the root.\n", cluster.sites().size(),
             arguments.directory, cluster.name(cluster.root()));
  if (arguments.address_file) {
    fmt::print("Copy each site's directory to its host, and there run: fog serve SITE_DIR\n");
  } else {
    fmt::print("Start them with: fog up {}\n", arguments.directory);
  }
  return ok();
}

void add_init(Command& program) {
  const auto arguments = std::make_shared<InitArguments>();
  Command command = program.subcommand(
      "init", "Make a cluster: a directory for each site, with its settings and keys");
  command.option("TOPOLOGY", arguments->topology, "The network, in any format that treegen reads")
      .required();
  command.option("--dir", arguments->directory, "Where to write the sites and the cluster's CA")
      .value_name("DIR")
      .required();
  add_tree_options(command, arguments->tree);
  const Command::Argument base_port =
      command
          .option("--base-port", arguments->base_port,
                  "Run all sites on loopback, with four ports each from this one on")
          .value_name("N")
          .between(1, 65535)
          .show_default();
  command
      .option("--addresses", arguments->address_file,
              "Rows of site,host[,port], for sites on different hosts")
      .value_name("FILE")
      .excludes(base_port);
  command.option("--locator", arguments->locator, "How objects are found")
      .one_of({locator_names.begin(), locator_names.end()})
      .show_default();
  command.option("--lookup", arguments->lookup, "How a read climbs the tree")
      .one_of({lookup_names.begin(), lookup_names.end()})
      .show_default();
  command
      .option("--keepers", arguments->keepers,
              fmt::format("With --locator dht, how many sites keep each record; by default {}",
                          kDefaultKeepers))
      .value_name("K")
      .between(1, kMaxKeepers);
  command.footer("Example: fog init topologies/renater8.csv --dir cluster");
  command.action([arguments] { return init(*arguments); });
}

void add_serve(Command& program) {
  const auto path = std::make_shared<std::string>();
  Command command =
      program.subcommand("serve", "Run one site in the foreground, until SIGINT or SIGTERM");
  command.option("SITE_DIR", *path, "The site's directory").required();
  command.action([path]() -> Status {
    FOG_ASSIGN(const SiteDirectory directory, SiteDirectory::open(*path));
    return serve_site(directory);
  });
}

void add_launch(Command command, Status (*launch)(const std::vector<SiteDirectory>&)) {
  struct Arguments {
    std::string directory;
    std::vector<std::string> sites;
  };
  const auto arguments = std::make_shared<Arguments>();
  command.option("DIR", arguments->directory, "A cluster's directory, or one site's").required();
  command.option("--site", arguments->sites, "Only this site; may be repeated")
      .value_name("NAME")
      .comma_separated();
  command.action([arguments, launch]() -> Status {
    FOG_ASSIGN(auto sites, find_sites(arguments->directory, arguments->sites));
    if (launch == start_sites && arguments->sites.empty()) {
      leave_out_removed(arguments->directory, sites);
    }
    return launch(sites);
  });
}

}  // namespace

void add_cluster_commands(Command& program) {
  add_init(program);
  add_serve(program);
  add_launch(program.subcommand("up", "Start sites in the background, and wait until they serve"),
             start_sites);
  add_launch(program.subcommand("down", "Stop sites that run on this machine"), stop_sites);
}

}  // namespace fog
