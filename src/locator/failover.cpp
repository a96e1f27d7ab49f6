#include "fog/locator/failover.hpp"

#include <algorithm>

#include "fog/base/cid.hpp"

namespace fog {
namespace {

// A site that reaches none of so many is in a partition, where readers ask every site anyway.
constexpr std::size_t kMostSuccessors = 16;

}  // namespace

std::vector<SiteId> substitutes_for(const Cluster& cluster, SiteId site) {
  const std::vector<SiteId> path = cluster.path_to_root(site);
  if (path.size() < 2) {
    return {};
  }
  std::vector<SiteId> substitutes(path.begin() + 2, path.end());
  const std::vector<SiteId>& ranks = cluster.by_rank();
  for (std::size_t rank = 1; rank <= kMostSuccessors && ranks[rank] != site; ++rank) {
    if (std::ranges::find(path, ranks[rank]) == path.end()) {
      substitutes.push_back(ranks[rank]);
    }
  }
  return substitutes;
}

// A sum, so that the order of the sites in the cluster's file does not matter.
std::uint64_t subtree_digest(const Cluster& cluster, SiteId top) {
  std::uint64_t sum = 0;
  for (std::vector<SiteId> left{top}; !left.empty();) {
    const SiteId site = left.back();
    left.pop_back();
    left.insert(left.end(), cluster.children(site).begin(), cluster.children(site).end());
    const Digest digest = sha256(fmt::format("{} {} {}", cluster.name(site),
                                             cluster.name(cluster.parent(site).value_or(site)),
                                             cluster.entry(site).key));
    for (std::size_t byte = 0; byte < sizeof sum; ++byte) {
      sum += std::uint64_t{static_cast<std::uint8_t>(digest[byte])} << (8 * byte);
    }
  }
  return sum;
}

}  // namespace fog
