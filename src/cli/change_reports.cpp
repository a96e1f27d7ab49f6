#include "fog/cli/change_reports.hpp"

#include <algorithm>
#include <vector>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "fog/base/name_text.hpp"

namespace fog {
namespace {

constexpr std::size_t kSitesNamed = 8;

std::string json_line(const nlohmann::ordered_json& value) {
  return value.dump(2, ' ', false, nlohmann::json::error_handler_t::replace) + '\n';
}

std::string parent_of(const Cluster& cluster, std::optional<SiteId> parent) {
  return parent ? cluster.name(*parent) : "-";
}

}  // namespace

std::string describe_spread(const Cluster& cluster, const Administrator::Generations& generations) {
  std::vector<std::string> missed;
  for (const auto& [site, generation] : generations) {
    if (!generation) {
      missed.push_back(cluster.name(site));
    }
  }
  if (missed.empty()) {
    return fmt::format("Every site has generation {}.\n", cluster.generation());
  }
  const std::size_t count = missed.size();
  missed.resize(std::min(count, kSitesNamed));
  return fmt::format("{} of {} sites have generation {}. {}{} will catch up from the others.\n",
                     generations.size() - count, generations.size(), cluster.generation(),
                     fmt::join(missed, ", "),
                     count > kSitesNamed ? fmt::format(" and {} more", count - kSitesNamed) : "");
}

std::string describe_sites(const Cluster& cluster, const Administrator::Generations& generations,
                           bool json) {
  std::size_t name_width = 6;
  std::size_t address_width = 7;
  const auto endpoint = [&](SiteId site) {
    return format_endpoint(cluster.address(site).host, cluster.address(site).rpc_port);
  };
  for (const SiteId site : cluster.sites()) {
    name_width = std::max(name_width, cluster.name(site).size());
    address_width = std::max(address_width, endpoint(site).size());
  }
  const auto row = [&](auto name, auto parent, auto address, auto state, auto generation) {
    return fmt::format("{:{}}  {:{}}  {:{}}  {:7}  {}\n", name, name_width, parent, name_width,
                       address, address_width, state, generation);
  };
  std::string text = fmt::format("generation {}\n", cluster.generation()) +
                     row("site", "parent", "address", "state", "has generation");
  nlohmann::ordered_json all{{"generation", cluster.generation()}};
  for (const SiteId site : cluster.sites()) {
    const Result<std::uint64_t>& has = generations.at(site);
    const std::optional<SiteId> parent = cluster.parent(site);
    const char* state = cluster.is_leaving(site) ? "leaving" : "member";
    text += row(cluster.name(site), parent_of(cluster, parent), endpoint(site), state,
                has ? std::to_string(*has) : "? " + has.error().message());
    all["sites"].push_back({{"name", cluster.name(site)},
                            {"parent", parent ? nlohmann::json(cluster.name(*parent)) : nullptr},
                            {"rpc", endpoint(site)},
                            {"state", state},
                            {"generation", has ? nlohmann::json(*has) : nullptr}});
  }
  return json ? json_line(all) : text;
}

std::string describe_losses(const std::string& site, const Losses& losses, bool json) {
  nlohmann::ordered_json all{{"buckets", losses.buckets},
                             {"objects", nlohmann::json::array()},
                             {"may_be_more", losses.may_be_more}};
  std::string text = losses.buckets.empty() && losses.objects.empty()
                         ? fmt::format("Nothing that the other sites know of went with {}.\n", site)
                         : fmt::format("These went with {}:\n", site);
  for (const std::string& bucket : losses.buckets) {
    text += fmt::format("  the bucket {}\n", bucket);
  }
  for (const auto& [object, loss] : losses.objects) {
    all["objects"].push_back(
        {{"cid", object.text()}, {"keys", loss.keys}, {"in_doubt", loss.in_doubt}});
    text += "  " + object.text();
    for (const std::string& key : loss.keys) {
      text += "  " + printable(key);
    }
    text += loss.in_doubt ? "  (unless a site that does not answer has it)\n" : "\n";
  }
  if (losses.may_be_more) {
    text +=
        "More may be lost: the site was the root, its parent does not answer, or a site that\n"
        "shared a bucket with it has not yet caught up on that bucket's keys.\n";
  }
  return json ? json_line(all) : text;
}

std::string describe_moves(const Cluster& before, const Description& after) {
  std::string text;
  for (const SiteId site : before.sites()) {
    const std::optional<SiteId> parent = after.members[site].parent;
    if (parent != before.parent(site)) {
      text += parent ? fmt::format("{} moves under {}.\n", before.name(site), before.name(*parent))
                     : fmt::format("{} becomes the root.\n", before.name(site));
    }
  }
  return text.empty() ? "Every site keeps its parent.\n" : text;
}

}  // namespace fog
