#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <numeric>
#include <utility>

#include <fmt/core.h>

#include "fog/base/bytes.hpp"
#include "fog/lab/figure_parts.hpp"

namespace fog::lab {
namespace {

constexpr std::size_t kMostLinksAsBars = 20;

Points share_within_hops(const Measurements& measured) {
  std::map<std::size_t, std::size_t> counts;
  std::size_t total = 0;
  for (const Sample& sample : measured.samples) {
    if (sample.served) {
      ++counts[sample.hops];
      ++total;
    }
  }
  Points points;
  std::size_t so_far = 0;
  for (const auto& [hops, count] : counts) {
    so_far += count;
    points.push_back({real(hops), percent(so_far, total)});
  }
  return points;
}

Section hops(const Results& results, const Breakdown& rounds) {
  return {
      "Hops",
      "The links that a lookup's requests crossed, added up over all the sites that it asked.",
      {},
      {with_each_system({"Mean hops", "round", "links", Plot::Style::steps}, results,
                        [&](auto system) { return means_of(rounds[system], &Summary::hops, 1); }),
       with_each_system({"Lookups within so many hops", "links", "% of reads", Plot::Style::steps},
                        results,
                        [&](auto system) { return share_within_hops(results.systems[system]); })}};
}

Section load(const Results& results) {
  const Graph& graph = graph_of(results);
  const std::size_t root = results.experiment.root;
  Section section{"Load on the root",
                  fmt::format("Lookups that a site received from others, per 100 reads. The tree's "
                              "root is {}; to a DHT it is a site like any other.",
                              graph.sites[root].name),
                  {{"system", "at the root", "busiest site", "at that site", "at the mean site"}}};
  Plot plot{"Lookups received", "", "per 100 reads", Plot::Style::bars, true};
  plot.categories = {"root", "busiest site", "mean site"};
  for (const Measurements& measured : results.systems) {
    const std::vector<std::uint64_t>& lookups = measured.lookups_at;
    const std::size_t reads = measured.samples.size();
    const auto busiest = std::ranges::max_element(lookups);
    const Points loads{
        {0, percent(lookups[root], reads)},
        {1, percent(*busiest, reads)},
        {2, percent(std::reduce(lookups.begin(), lookups.end()), reads * lookups.size())}};
    plot.series.push_back({measured.system.name, loads});
    section.table.push_back({measured.system.name, fmt::format("{:.1f}", loads[0].y),
                             graph.sites[busiest - lookups.begin()].name,
                             fmt::format("{:.1f}", loads[1].y), fmt::format("{:.1f}", loads[2].y)});
  }
  section.plots = {plot};
  return section;
}

Section traffic(const Results& results) {
  const Graph& graph = graph_of(results);
  const auto bytes_on = [&](std::size_t link, const Measurements& measured) {
    return measured.lane_bytes[2 * link] + measured.lane_bytes[2 * link + 1];
  };
  std::vector<std::size_t> links(graph.links.size());
  std::iota(links.begin(), links.end(), 0);
  std::ranges::sort(links, std::greater(), [&](std::size_t link) {
    return std::pair(bytes_on(link, results.systems[0]), link);
  });

  Section section{"Bytes per link",
                  "Both ways, for writes, lookups, content and records, over all trials."};
  Plot plot = with_each_system({"Busiest links", "", "bytes per read", Plot::Style::bars, true},
                               results, [](auto) { return Points(); });
  section.table = {{"link"}, {"all links"}};
  for (const Measurements& measured : results.systems) {
    const std::vector<std::uint64_t>& lanes = measured.lane_bytes;
    section.table[0].push_back(measured.system.name);
    section.table[1].push_back(format_size(real(std::reduce(lanes.begin(), lanes.end()))));
  }
  section.details = {section.table[0]};
  for (const std::size_t link : links) {
    const Graph::Site& from = graph.sites[graph.links[link].from];
    const Graph::Site& to = graph.sites[graph.links[link].to];
    section.details.push_back({from.name + " – " + to.name});
    const bool plotted = plot.categories.size() < kMostLinksAsBars;
    for (std::size_t system = 0; system < results.systems.size(); ++system) {
      const Measurements& measured = results.systems[system];
      section.details.back().push_back(format_size(real(bytes_on(link, measured))));
      if (plotted && !measured.samples.empty()) {
        plot.series[system].points.push_back(
            {real(plot.categories.size()),
             real(bytes_on(link, measured)) / real(measured.samples.size())});
      }
    }
    if (plotted) {
      plot.categories.push_back(label_of(from) + " – " + label_of(to));
    }
  }
  section.plots = {plot};
  return section;
}

}  // namespace

std::vector<Section> cost_sections(const Results& results, const Breakdown& rounds) {
  return {hops(results, rounds), load(results), traffic(results)};
}

}  // namespace fog::lab
