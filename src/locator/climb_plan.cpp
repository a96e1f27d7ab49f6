#include "fog/locator/climb_plan.hpp"

namespace fog {

ClimbPlan::ClimbPlan(const Cluster& cluster, SiteId reader) : cluster_(cluster), reader_(reader) {
  const std::vector<SiteId> path = cluster.path_to_root(reader);
  candidates_.assign(path.begin() + 1, path.end());
  considered_.insert(reader);
}

std::vector<SiteId> ClimbPlan::next_servers(const std::function<bool(SiteId)>& presumed_down) {
  std::vector<SiteId> servers = take(sweeping_ ? kWaveSize : 1, presumed_down);
  const bool path_failed = !silent_.empty() || !passed_over_.empty();
  if (servers.empty() && path_failed && !sweeping_) {
    sweeping_ = true;
    const std::vector<SiteId> others = cluster_.others_by_distance(reader_);
    candidates_.assign(others.begin(), others.end());
    servers = take(kWaveSize, presumed_down);
  }
  if (servers.empty()) {
    for (; servers.size() < kWaveSize && !passed_over_.empty(); passed_over_.pop_front()) {
      servers.push_back(passed_over_.front());
    }
  }
  return servers;
}

std::vector<SiteId> ClimbPlan::take(std::size_t count,
                                    const std::function<bool(SiteId)>& presumed_down) {
  std::vector<SiteId> servers;
  for (; servers.size() < count && !candidates_.empty(); candidates_.pop_front()) {
    const SiteId server = candidates_.front();
    if (!considered_.insert(server).second) {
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

std::vector<SiteId> ClimbPlan::answered(std::span<const Record> records) {
  std::vector<SiteId> holders;
  std::vector<SiteId> vias;
  for (const Record& record : records) {
    vias.push_back(record.via);
    if (named_.insert(record.holder).second) {
      holders.push_back(record.holder);
    }
  }
  cluster_.sort_by_distance(reader_, vias);
  candidates_.insert(candidates_.begin(), vias.begin(), vias.end());
  return holders;
}

}  // namespace fog
