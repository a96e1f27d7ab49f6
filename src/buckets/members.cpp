#include "fog/buckets/members.hpp"

#include <algorithm>

namespace fog::buckets {

bool Members::contains(SiteId site) const {
  return cluster_.contains(site) &&
         (record_.sites().empty() ||
          std::ranges::binary_search(record_.sites(), cluster_.name(site)));
}

bool Members::is_empty() const {
  return std::ranges::none_of(cluster_.sites(), [&](SiteId site) { return contains(site); });
}

std::vector<SiteId> Members::others(SiteId self) const {
  std::vector<SiteId> others;
  for (const SiteId site : cluster_.sites()) {
    if (site != self && contains(site)) {
      others.push_back(site);
    }
  }
  return others;
}

bool Members::is_maintainer(SiteId self) const {
  const std::vector<SiteId> tops = highest_from({cluster_.root()}, {});
  return !tops.empty() && tops.front() == self;
}

std::set<SiteId> Members::neighbours(SiteId self, const std::set<SiteId>& left_out) const {
  const std::vector<SiteId> below = highest_from(cluster_.children(self), left_out);
  std::set<SiteId> neighbours(below.begin(), below.end());
  for (auto above = cluster_.parent(self); above; above = cluster_.parent(*above)) {
    if (counts(*above, left_out)) {
      neighbours.insert(*above);
      return neighbours;
    }
  }
  const std::vector<SiteId> tops = highest_from({cluster_.root()}, left_out);
  if (!tops.empty()) {
    neighbours.insert(tops.begin(), tops.front() == self ? tops.end() : tops.begin() + 1);
  }
  neighbours.erase(self);
  return neighbours;
}

bool Members::counts(SiteId site, const std::set<SiteId>& left_out) const {
  return contains(site) && !left_out.contains(site);
}

// The first member on each way down from `sites`, the shallowest first.
std::vector<SiteId> Members::highest_from(std::vector<SiteId> sites,
                                          const std::set<SiteId>& left_out) const {
  std::vector<SiteId> highest;
  for (std::size_t next = 0; next < sites.size(); ++next) {
    if (counts(sites[next], left_out)) {
      highest.push_back(sites[next]);
    } else {
      const std::vector<SiteId>& children = cluster_.children(sites[next]);
      sites.insert(sites.end(), children.begin(), children.end());
    }
  }
  return highest;
}

}  // namespace fog::buckets
