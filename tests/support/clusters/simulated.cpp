#include "fog/clusters/simulated.hpp"

#include <cstdlib>
#include <numeric>
#include <random>
#include <utility>

#include <spdlog/spdlog.h>

namespace fog {
namespace {

std::unique_ptr<SimCluster> simulate(Graph graph, const Tree& tree, SimOptions options) {
  spdlog::set_level(std::getenv("FOG_TEST_LOG") != nullptr ? spdlog::level::debug
                                                           : spdlog::level::off);
  auto cluster = std::make_unique<SimCluster>(std::move(graph), tree, std::move(options));
  FOG_CHECK(cluster->settle());
  return cluster;
}

}  // namespace

std::unique_ptr<SimCluster> simulate_renater8(SimOptions options) {
  Graph graph;
  for (int number = 1; number <= 8; ++number) {
    graph.sites.push_back({.name = fmt::format("site{}", number)});
  }
  graph.links = {{5, 0, 7}, {5, 2, 5}, {2, 3, 5}, {5, 4, 4}, {4, 1, 5}, {4, 6, 1}, {5, 7, 5}};
  Tree tree{.root = 5};
  tree.parent.assign(graph.sites.size(), std::nullopt);
  for (const Graph::Link& link : graph.links) {
    tree.parent[link.to] = link.from;
  }
  return simulate(std::move(graph), tree, std::move(options));
}

std::unique_ptr<SimCluster> simulate_random_tree(std::size_t sites, SimOptions options) {
  std::mt19937_64 random(options.seed);
  Graph graph{.sites{{.name = "s0"}}};
  Tree tree{.root = 0, .parent{std::nullopt}};
  for (std::size_t site = 1; site < sites; ++site) {
    const std::size_t parent = random() % site;
    graph.sites.push_back({.name = fmt::format("s{}", site)});
    graph.links.push_back({parent, site, static_cast<double>(1 + random() % 20)});
    tree.parent.emplace_back(parent);
  }
  return simulate(std::move(graph), tree, std::move(options));
}

std::vector<std::uint64_t> seeds(std::uint64_t usual) {
  std::uint64_t first = 1;
  std::uint64_t last = usual;
  if (const char* chosen = std::getenv("FOG_SEEDS")) {
    char* rest = nullptr;
    first = std::strtoull(chosen, &rest, 10);
    last = *rest == '-' ? std::strtoull(rest + 1, nullptr, 10) : first;
  }
  FOG_CHECK(first <= last);
  std::vector<std::uint64_t> all(last - first + 1);
  std::iota(all.begin(), all.end(), first);
  return all;
}

Names asked(const Trace& trace) {
  Names sites;
  for (const Trace::Question& question : trace.asked) {
    sites.push_back(question.site);
  }
  return sites;
}

Names served_by(const Trace& trace) {
  Names sites;
  for (const Trace::Source& source : trace.sources) {
    if (source.blocks > 0) {
      sites.push_back(source.site);
    }
  }
  return sites;
}

}  // namespace fog
