#include "fog/durability/placement/network.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <string_view>
#include <tuple>

#include "fog/base/check.hpp"
#include "fog/treegen/topology/shortest_paths.hpp"

namespace fog::placement {
namespace {

constexpr std::size_t kMostCachedLatencies = std::size_t{1} << 20;
constexpr int kDiameterSweeps = 4;

std::uint64_t key_of_name(std::string_view name) {
  std::uint64_t key = 0;
  for (const char letter : name) {
    key = scramble(key ^ static_cast<unsigned char>(letter));
  }
  return key;
}

std::size_t usual_clusters(std::size_t members) {
  return std::clamp<std::size_t>(std::lround(std::sqrt(static_cast<double>(members))), 3, 10);
}

}  // namespace

Network::Network(const Graph& graph, const PlacerOptions& options)
    : adjacency_(graph), members_(options.members), ranks_(graph.sites.size()) {
  keys_.reserve(graph.sites.size());
  for (const Graph::Site& site : graph.sites) {
    keys_.push_back(key_of_name(site.name));
  }
  if (members_.empty()) {
    members_.resize(size());
    std::iota(members_.begin(), members_.end(), 0);
  }
  FOG_CHECK(!members_.empty() && std::ranges::max(members_) < size());
  std::ranges::sort(members_, {}, [&](std::size_t site) {
    return std::tie(keys_[site], graph.sites[site].name);
  });
  for (std::size_t place = 0; place < members_.size(); ++place) {
    ranks_[members_[place]] = place;
  }
  clusters_ =
      find_clusters(graph, members_, options.clusters.value_or(usual_clusters(members_.size())));
  diameter_ms_ = sweep_for_diameter();
}

const std::vector<double>& Network::latencies_ms(std::size_t from) const {
  if (const auto cached = latencies_ms_.find(from); cached != latencies_ms_.end()) {
    return cached->second;
  }
  if (latencies_ms_.size() * size() > kMostCachedLatencies) {
    latencies_ms_.clear();
  }
  return latencies_ms_[from] = shortest_paths(adjacency_, from).latency_ms;
}

double Network::sweep_for_diameter() const {
  double longest = 0;
  std::size_t end = members_.front();
  for (int sweep = 0; sweep < kDiameterSweeps; ++sweep) {
    const std::vector<double>& latencies = latencies_ms(end);
    end = std::ranges::max(members_, {}, [&](std::size_t site) {
      return std::isfinite(latencies[site]) ? latencies[site] : -1;
    });
    longest = std::max(longest, latencies[end]);
  }
  return longest;
}

}  // namespace fog::placement
