#include "fog/cli/change_commands.hpp"

#include <algorithm>
#include <memory>
#include <utility>

#include "fog/base/progress.hpp"
#include "fog/cli/change_reports.hpp"
#include "fog/cli/site_arguments.hpp"
#include "fog/cli/tree_options.hpp"
#include "fog/net/clock_vote.hpp"
#include "fog/site/administration.hpp"
#include "fog/site/membership/edits.hpp"
#include "fog/site/membership/measurement.hpp"

namespace fog {
namespace {

// The arguments of all the commands in this file. Each command fills only those that it takes.
struct ChangeArguments {
  std::string directory;
  std::string site;
  std::vector<std::string> sites;
  std::vector<std::string> links;
  std::optional<std::string> address;
  std::optional<std::string> parent;
  std::optional<std::string> heir;
  std::optional<std::string> topology;
  TreeOptions tree;
  double wait_seconds = 60;
  int days = kSiteDays;
  bool lost = false;
  bool cancel = false;
  bool force = false;
  bool measure = false;
  bool dry_run = false;
  bool json = false;
};

Result<std::optional<SiteId>> member_if_given(const Cluster& cluster,
                                              const std::optional<std::string>& name) {
  std::optional<SiteId> site;
  if (name) {
    FOG_ASSIGN(site, cluster.member(*name));
  }
  return site;
}

Status report_spread(const Administration& session,
                     const Result<Administrator::Generations>& generations) {
  FOG_TRY(generations);
  fmt::print("{}", describe_spread(session.cluster(), *generations));
  return ok();
}

Status enact_edit(Administration& session, Result<Description> next) {
  return report_spread(session, session.run(session.administrator().change(std::move(next))));
}

// A clock that is wrong on this host must not shorten a certificate.
CertificateEnd certificate_end(Administration& session, int days) {
  const WallTime now = session.run(session.administrator().agreed_time());
  if (std::chrono::abs(now - std::chrono::system_clock::now()) > kClockTolerance) {
    fmt::print(stderr,
               "warning: this host's clock differs from the sites', so the sites' time is used\n");
  }
  return days_after(now, days);
}

Status site_add(Administration& session, const ChangeArguments& arguments) {
  const Cluster& cluster = session.cluster();
  NewSite site{.name = arguments.site};
  FOG_ASSIGN(site.links, parse_links(cluster, arguments.links));
  FOG_ASSIGN(site.address, choose_address(cluster, arguments.address));
  FOG_ASSIGN(site.parent, member_if_given(cluster, arguments.parent));
  FOG_TRY(with_site(cluster, site));
  FOG_ASSIGN(const Identity identity,
             issue_certificate(session.authority(), site.name, cluster.generation() + 1,
                               certificate_end(session, kSiteDays)));
  FOG_ASSIGN(site.key, public_key_of(identity.certificate));
  FOG_ASSIGN(const Cluster next, session.administrator().sign(with_site(cluster, site).value()));
  FOG_TRY(add_site_directory(session.directory(), next, site.name, identity));

  const Result<Administrator::Generations> generations =
      session.run(session.administrator().enact(next));
  const std::filesystem::path made = session.directory() / site.name;
  if (!generations && generations.error().code() != Code::unavailable) {
    std::error_code ignored;
    std::filesystem::remove_all(made, ignored);
    return generations.error();
  }
  fmt::print("Added {} under {}, at {}. {}", site.name,
             cluster.name(*cluster.parent(*cluster.find(site.name))),
             format_endpoint(site.address.host, site.address.rpc_port),
             generations ? describe_spread(cluster, *generations)
                         : "No site answers, so the new site will tell them when it starts.\n");
  if (arguments.address) {
    fmt::print("Copy {} to its host, and there run: fog serve SITE_DIR\n", made.native());
  } else {
    fmt::print("Start it with: fog up {}\n", made.native());
  }
  return ok();
}

Status remove_as_lost(Administration& session, SiteId site, const ChangeArguments& arguments) {
  if (session.generations().at(site) && !arguments.force) {
    return Error(Code::condition_not_met,
                 fmt::format("{} answers: leave out --lost to have it hand everything over, or add "
                             "--force to give up what only it holds",
                             arguments.site));
  }
  FOG_ASSIGN(const Losses losses, session.run(remove_lost_site(session.administrator(), site)));
  fmt::print(arguments.json ? stderr : stdout, "Removed {}. {}", arguments.site,
             describe_spread(session.cluster(), losses.generations));
  fmt::print("{}", describe_losses(arguments.site, losses, arguments.json));
  fmt::print(stderr,
             "Its disk has every S3 secret. If others can read that disk, see 'fog key rm'.\n");
  return ok();
}

Status site_remove(Administration& session, const ChangeArguments& arguments) {
  const Cluster& cluster = session.cluster();
  FOG_ASSIGN(const SiteId site, cluster.member(arguments.site));
  if (arguments.cancel) {
    return enact_edit(session, with_staying(cluster, site));
  }
  if (arguments.lost) {
    return remove_as_lost(session, site, arguments);
  }
  if (const auto& answer = session.generations().at(site); !answer && !cluster.is_leaving(site)) {
    return unavailable("{} cannot hand anything over ({}): start it, or if it is gone, add --lost",
                       arguments.site, answer.error().message());
  }
  std::optional<ProgressBar> bar(std::in_place, "handing over");
  RemovalOptions options{.timeout = from_ms(1000 * arguments.wait_seconds),
                         .drop_uploads = arguments.force};
  FOG_ASSIGN(options.heir, member_if_given(cluster, arguments.heir));
  options.on_progress = [&](std::uint64_t count) {
    bar->update(-1, fmt::format("{} objects", count));
  };
  const auto generations = session.run(remove_site(session.administrator(), site, options));
  bar.reset();
  if (!generations && cluster.is_leaving(site) && generations.error().code() == Code::unavailable) {
    return unavailable("{}: run this again to finish, or with --cancel or --lost",
                       generations.error().message());
  }
  if (!generations && generations.error().code() == Code::condition_not_met) {
    return Error(Code::condition_not_met,
                 fmt::format("{}: {}complete or abort them, or add --force to drop them",
                             generations.error().message(),
                             cluster.is_leaving(site) ? "keep it with --cancel and " : ""));
  }
  FOG_TRY(generations);
  fmt::print("Removed {}, which has handed everything over. Its directory may be deleted.\n",
             arguments.site);
  return report_spread(session, generations);
}

Status site_move(Administration& session, const ChangeArguments& arguments) {
  FOG_ASSIGN(const SiteId site, session.cluster().member(arguments.site));
  FOG_ASSIGN(const Address address, choose_address(session.cluster(), arguments.address));
  FOG_TRY(enact_edit(session, with_address(session.cluster(), site, address)));
  fmt::print("Now start {} at {}. If it was not running, first copy {} into its directory.\n",
             arguments.site, format_endpoint(address.host, address.rpc_port),
             (session.directory() / kClusterFile).native());
  return ok();
}

Status site_renew(Administration& session, const ChangeArguments& arguments) {
  const Cluster& cluster = session.cluster();
  const CertificateEnd end = certificate_end(session, arguments.days);
  Description next = successor_of(cluster);
  for (const std::string& name :
       arguments.sites.empty() ? cluster.names(cluster.sites()) : arguments.sites) {
    FOG_ASSIGN(const SiteId site, cluster.member(name));
    FOG_ASSIGN(next.members[site].certificate,
               renew_certificate(session.authority(),
                                 {name, next.members[site].key, next.generation}, end));
  }
  return enact_edit(session, std::move(next));
}

Status site_list(Administration& session, const ChangeArguments& arguments) {
  fmt::print("{}", describe_sites(session.cluster(), session.generations(), arguments.json));
  return ok();
}

Status site_sync(Administration& session, const ChangeArguments& /*arguments*/) {
  return report_spread(session, session.run(session.administrator().spread()));
}

Result<PlannedNetwork> network_for_retree(Administration& session,
                                          const ChangeArguments& arguments) {
  if (arguments.topology) {
    return plan_network(*arguments.topology, arguments.tree);
  }
  if (!arguments.measure) {
    return bad_input("give a TOPOLOGY, or --measure");
  }
  FOG_ASSIGN(Measurement measured, session.run(measure_network(session.administrator())));
  for (const SiteId site : measured.untimed) {
    fmt::print(stderr, "warning: {} could not be timed, and keeps its links in the tree\n",
               session.cluster().name(site));
  }
  return plan_network(std::move(measured.graph), arguments.tree);
}

Status change_tree(Administration& session, const ChangeArguments& arguments) {
  FOG_ASSIGN(const PlannedNetwork network, network_for_retree(session, arguments));
  FOG_ASSIGN(Description next, with_network(session.cluster(), network.graph, network.tree));
  fmt::print("{}", describe_moves(session.cluster(), next));
  return arguments.dry_run ? ok() : enact_edit(session, std::move(next));
}

}  // namespace

void add_change_commands(Command& program) {
  const auto given = std::make_shared<ChangeArguments>();
  const auto define = [&](Command& parent, const std::string& name, const std::string& description,
                          Status (*act)(Administration&, const ChangeArguments&)) {
    Command command = parent.subcommand(name, description);
    command.option("DIR", given->directory, "The cluster's directory, with the CA's key")
        .required();
    command.action([given, act]() -> Status {
      FOG_ASSIGN(const auto session, Administration::open(given->directory));
      return act(*session, *given);
    });
    return command;
  };
  Command site = program.subcommand("site", "Add, remove and list the sites of a running cluster");

  Command add =
      define(site, "add", "Make a directory for a new site, and tell the others", site_add);
  add.option("NAME", given->site, "The new site's name").required();
  add.option("--link", given->links, "A neighbour and the one-way latency to it; may be repeated")
      .value_name("SITE:MS")
      .comma_separated()
      .required();
  add.option("--address", given->address, "Where it will listen; by default, on loopback")
      .value_name("HOST[:PORT]");
  add.option("--parent", given->parent, "Its parent in the tree; by default, its best neighbour")
      .value_name("SITE");
  add.footer("Example: fog site add cluster site9 --link site4:2.5");

  Command remove =
      define(site, "remove", "Have a site hand over what it holds, and remove it", site_remove);
  remove.option("NAME", given->site, "The site").required();
  const auto lost =
      remove.flag("--lost", given->lost,
                  "The site is gone for good: remove it at once, and list the lost data");
  const auto cancel =
      remove.flag("--cancel", given->cancel, "Cancel a removal that has not finished")
          .excludes(lost);
  remove
      .option("--to", given->heir,
              "The site that takes its pins and unshared buckets; by default, the nearest")
      .value_name("SITE")
      .excludes(lost)
      .excludes(cancel);
  remove
      .flag("--force", given->force,
            "Drop its unfinished S3 uploads; with --lost, remove it although it answers")
      .excludes(cancel);
  remove.option("--wait", given->wait_seconds, "Stop waiting if no object moves for this long")
      .value_name("SECONDS")
      .between(0, 1e6)
      .show_default();
  remove.flag("--json", given->json, "With --lost, print JSON");
  remove.footer("Example: fog site remove cluster site4");

  Command move = define(site, "move", "Give a site another address", site_move);
  move.option("NAME", given->site, "The site").required();
  move.option("--address", given->address, "Where it will listen from its next start")
      .value_name("HOST[:PORT]")
      .required();

  Command renew =
      define(site, "renew", "Give sites new certificates for their existing keys", site_renew);
  renew.option("NAME", given->sites, "Only these sites");
  renew.option("--days", given->days, "How long they are valid")
      .between(1, kSiteDays)
      .show_default();

  define(site, "list", "Show the sites, and which generation of cluster.toml each has", site_list)
      .flag("--json", given->json, "Print JSON");
  define(site, "sync", "Send the latest cluster.toml to every site that answers", site_sync);

  Command retree = define(program, "retree", "Give a running cluster a new tree", change_tree);
  const auto topology =
      retree.option("TOPOLOGY", given->topology, "The network, with the same sites as the cluster");
  retree.flag("--measure", given->measure, "Use the round trips that the sites measure now")
      .excludes(topology);
  add_tree_options(retree, given->tree);
  retree.flag("--dry-run", given->dry_run, "Only show which sites would move");
  retree.footer("Example: fog retree cluster --measure");
}

}  // namespace fog
