#include "fog/locator/climb_plan.hpp"

#include <algorithm>

namespace fog {

ClimbPlan::ClimbPlan(const Cluster& cluster, SiteId reader) : cluster_(cluster), reader_(reader) {
  const std::vector<SiteId> path = cluster.path_to_root(reader);
  candidates_.assign(path.begin() + 1, path.end());
  considered_.insert(reader);
}

std::vector<SiteId> ClimbPlan::next_servers(const std::function<bool(SiteId)>& presumed_down) {
  std::vector<SiteId> servers = take(width_, presumed_down);
  const bool path_failed = !silent_.empty() || !passed_over_.empty() || !was_authoritative_;
  if (servers.empty() && path_failed && !sweeping_) {
    begin_sweep(presumed_down);
    servers = take(width_, presumed_down);
  }
  if (servers.empty()) {
    for (; servers.size() < kWaveSize && !passed_over_.empty(); passed_over_.pop_front()) {
      servers.push_back(passed_over_.front());
    }
  }
  return servers;
}

void ClimbPlan::begin_sweep(const std::function<bool(SiteId)>& presumed_down) {
  sweeping_ = true;
  width_ = kWaveSize;
  const std::vector<SiteId> others = cluster_.others_by_distance(reader_);
  candidates_.assign(others.begin(), others.end());
  const std::vector<SiteId>& ranks = cluster_.by_rank();
  if (const auto successor = std::find_if_not(ranks.begin() + 1, ranks.end(), presumed_down);
      successor != ranks.end()) {
    candidates_.push_front(*successor);
  }
}

std::vector<SiteId> ClimbPlan::take(std::size_t count,
                                    const std::function<bool(SiteId)>& presumed_down) {
  std::vector<SiteId> servers;
  for (; servers.size() < count && !candidates_.empty(); candidates_.pop_front()) {
    const SiteId server = candidates_.front();
    if (!cluster_.contains(server) || !considered_.insert(server).second) {
      continue;
    }
    if (presumed_down(server)) {
      passed_over_.push_back(server);
    } else {
      servers.push_back(server);
    }
  }
  return servers;
}

std::vector<SiteId> ClimbPlan::answered(const ServerAnswer& answer) {
  was_authoritative_ = was_authoritative_ || answer.is_authoritative;
  std::vector<SiteId> holders;
  std::vector<SiteId> vias;
  for (const Record& record : answer.records) {
    vias.push_back(record.via);
    if (cluster_.contains(record.holder) && named_.insert(record.holder).second) {
      holders.push_back(record.holder);
    }
  }
  cluster_.sort_by_distance(reader_, vias);
  candidates_.insert(candidates_.begin(), vias.begin(), vias.end());
  return holders;
}

}  // namespace fog
