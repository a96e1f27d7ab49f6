#include "fog/site/doctor/verdicts.hpp"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

namespace fog::doctor {
namespace {

constexpr Duration kNotableSkew = 2s;
// S3 refuses a request that is signed further from the site's time than this.
constexpr Duration kHarmfulSkew = 15min;

std::string who_is(const Visit& visit) {
  if (visit.kin == Visit::Kin::self) {
    return "the site itself";
  }
  return (visit.kin == Visit::Kin::ancestor ? "ancestor " : "child ") + visit.site;
}

Level level_without(const Visit& visit) {
  return visit.kin == Visit::Kin::child ? Level::warning : Level::problem;
}

// Sites' own errors cross the wire as text, so the kind of error is recognized from its text.
std::string advice_on_reach(const Visit& visit, const std::string& why) {
  const Address& address = visit.address;
  const auto says = [&](std::string_view text) { return why.find(text) != std::string::npos; };
  if (says("cannot resolve")) {
    return fmt::format("Add {} to DNS, or to /etc/hosts here.", address.host);
  }
  if (says("refused")) {
    return visit.kin == Visit::Kin::self
               ? "Check that 'listen' in site.toml covers that address, and restart the site."
               : fmt::format("Start {0}. If it is running, run 'fog doctor' there.", visit.site);
  }
  if (says("TLS") || says("certificate") || says("connection broke") || says(", not ")) {
    return fmt::format(
        "What listens there is not {0}, or does not accept this site. See its log, and check both "
        "clocks, and that 'fog site list' still has both sites.",
        visit.site);
  }
  return fmt::format("Check that {} is up and has a route, and that firewalls let TCP port {} in.",
                     address.host, address.rpc_port);
}

std::string advice_on_dns(const Visit& visit, const std::string& why) {
  if (why.find("refuses queries") != std::string::npos) {
    return fmt::format(
        "Queries reach it from an address that cluster.toml does not have, as through a NAT. Add "
        "that address to dns_clients in the site.toml of {}.",
        visit.site);
  }
  return fmt::format("Let UDP and TCP port {} in at {}.", visit.address.dns_port,
                     visit.address.host);
}

void compare_sites(const Visit& visit, const pb::DescribeSite::Reply& own, Findings& findings) {
  const pb::DescribeSite::Reply& theirs = *visit.report;
  const bool is_self = visit.kin == Visit::Kin::self;
  const std::string who = is_self ? "the running site" : visit.site;
  const std::string restart = "Restart the site.";
  if (theirs.locator() != own.locator()) {
    findings.push_back(
        {"settings", Level::problem,
         fmt::format("{} has the locator {:?}, and not {:?}", who, theirs.locator(), own.locator()),
         is_self ? restart : "Set the same locator in the site.toml of every site."});
  }
  if (theirs.generation() != own.generation()) {
    findings.push_back(
        {"settings", Level::warning,
         fmt::format("{} is at generation {}, and not {}", who, theirs.generation(),
                     own.generation()),
         is_self ? restart : "Running sites catch up by themselves. If not, run 'fog site sync'."});
  }
  if (theirs.version() != own.version()) {
    findings.push_back(
        {"settings", Level::warning,
         fmt::format("{} runs fog {:?}, and not {:?}", who, theirs.version(), own.version()),
         is_self ? restart : "Upgrade the site with the older version."});
  }
}

std::string span_of(Duration duration) {
  const double seconds = to_ms(duration) / 1000;
  if (seconds < 1) {
    return fmt::format("{:.1f} ms", to_ms(duration));
  }
  return seconds < 120 ? fmt::format("{:.1f} s", seconds)
                       : fmt::format("{:.0f} minutes", seconds / 60);
}

}  // namespace

Finding finding_of(std::string check, const pb::Concern& concern) {
  const Level level = concern.level() == pb::Concern::PROBLEM ? Level::problem : Level::warning;
  return {std::move(check), level, concern.text(), concern.advice()};
}

Findings judge_visit(const Visit& visit, const pb::DescribeSite::Reply& own) {
  const bool is_self = visit.kin == Visit::Kin::self;
  const std::string who = who_is(visit);
  if (!visit.report) {
    const std::string why = visit.report.error().message();
    // Few NATs let a host reach itself at its public address.
    return {{"reach", is_self ? Level::warning : level_without(visit),
             fmt::format("{} does not answer: {}", who, why), advice_on_reach(visit, why)}};
  }
  Findings findings;
  if (visit.dns && !*visit.dns) {
    const std::string why = visit.dns->error().message();
    findings.push_back({"reach", level_without(visit),
                        fmt::format("{} answers over RPC, but not over DNS: {}", who, why),
                        advice_on_dns(visit, why)});
  } else if (!is_self) {
    findings.push_back(
        {"reach", Level::ok, fmt::format("{} answers in {}", who, span_of(visit.round_trip))});
  }
  compare_sites(visit, own, findings);
  if (is_self) {
    for (const pb::Concern& concern : visit.report->concerns()) {
      if (concern.topic() != "certificate") {  // That has a check of its own.
        findings.push_back(finding_of("site", concern));
      }
    }
    if (findings.empty()) {
      findings.push_back({"site", Level::ok, "it is running, and reports nothing wrong"});
    }
  }
  return findings;
}

std::optional<Finding> judge_clocks(const std::vector<Visit>& visits) {
  const auto sure_skew = [](const Visit& visit) {
    return std::chrono::abs(visit.clock_ahead) - visit.round_trip / 2;
  };
  const Visit* worst = nullptr;
  std::size_t asked = 0;
  std::size_t off = 0;
  for (const Visit& visit : visits) {
    if (visit.report && visit.kin != Visit::Kin::self) {
      ++asked;
      off += sure_skew(visit) > kNotableSkew ? 1 : 0;
      worst = worst == nullptr || sure_skew(visit) > sure_skew(*worst) ? &visit : worst;
    }
  }
  if (worst == nullptr) {
    return std::nullopt;
  }
  if (off == 0) {
    return Finding{
        "clock", Level::ok,
        fmt::format("it agrees with the other sites' clocks to within {}", span_of(kNotableSkew))};
  }
  std::string where = "both hosts";
  if (asked > 1) {
    where = off == asked ? "this host" : "the host of " + worst->site;
  }
  return Finding{
      "clock", sure_skew(*worst) > kHarmfulSkew ? Level::problem : Level::warning,
      fmt::format("this host is {} {} {}", span_of(std::chrono::abs(worst->clock_ahead)),
                  worst->clock_ahead > Duration() ? "behind" : "ahead of", worst->site),
      fmt::format("Turn on NTP at {}: 'timedatectl set-ntp true'. Of two concurrent writes the one "
                  "with the faster clock wins, and S3 refuses clients that are 15 minutes off.",
                  where)};
}

}  // namespace fog::doctor
