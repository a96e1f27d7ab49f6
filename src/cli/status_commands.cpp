#include "fog/cli/status_commands.hpp"

#include <algorithm>
#include <memory>

#include "fog/cli/reports.hpp"

namespace fog {
namespace {

void add_status(Command& program, const SiteOption& site) {
  const auto json = std::make_shared<bool>(false);
  Command command = program.subcommand("status", "Show a site's addresses, holdings and counters");
  command.flag("--json", *json, "Print JSON");
  command.footer("Example: fog -s cluster/site4 status");
  command.action([=]() -> Status {
    FOG_ASSIGN(Client client, site.connect());
    FOG_ASSIGN(const SiteStatus status, client.status());
    fmt::print("{}", describe(status, format_for(*json)));
    return ok();
  });
}

void add_ping(Command& program, const SiteOption& site) {
  struct Arguments {
    std::vector<std::string> sites;
    bool json = false;
  };
  const auto arguments = std::make_shared<Arguments>();
  Command command = program.subcommand("ping", "Time a round trip from the site to the others");
  command.option("--site", arguments->sites, "Only to this site; may be repeated")
      .value_name("NAME")
      .comma_separated();
  command.flag("--json", arguments->json, "Print JSON");
  command.footer("Example: fog -s cluster/site4 ping");
  command.action([=]() -> Status {
    FOG_ASSIGN(Client client, site.connect());
    FOG_ASSIGN(const std::vector<RoundTrip> trips, client.ping(arguments->sites));
    fmt::print("{}", describe(trips, format_for(arguments->json)));
    const auto down =
        std::ranges::count_if(trips, [](const RoundTrip& trip) { return !trip.took; });
    return down == 0 ? ok() : unavailable("{} of {} sites cannot be reached", down, trips.size());
  });
}

}  // namespace

void add_status_commands(Command& program, const SiteOption& site) {
  add_status(program, site);
  add_ping(program, site);
}

}  // namespace fog
