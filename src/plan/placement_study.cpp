#include "fog/plan/placement_study.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>
#include <utility>

#include "fog/durability/placement/placer.hpp"
#include "fog/treegen/topology/dice.hpp"
#include "fog/treegen/topology/shortest_paths.hpp"

namespace fog::plan {
namespace {

constexpr std::size_t kMostStudiedSites = 10'000;
constexpr std::size_t kMostStudiedPieces = 10'000'000;
constexpr std::size_t kSampleSize = 1'000;
constexpr std::size_t kMostRegions = 200;

struct PlacedObject {
  std::size_t writer = 0;
  std::vector<std::size_t> sites;
};
using Layout = std::vector<PlacedObject>;
using Latencies = std::vector<double>;

/// What the t-tests compare.
struct Samples {
  std::vector<double> by_site;
  std::vector<double> by_fetch;
};

double ratio_of(std::size_t part, std::size_t whole) {
  return static_cast<double>(part) / static_cast<double>(whole);
}

class PlacementBench {
 public:
  PlacementBench(const Graph& graph, const PlacementSetup& setup)
      : setup_(setup),
        placer_(graph, {.clusters = setup.clusters}),
        healthy_(graph),
        cluster_sizes_(placer_.network().clusters().count()),
        has_failed_(graph.sites.size()) {
    for (const std::size_t cluster : placer_.network().clusters().of_site) {
      ++cluster_sizes_[cluster];
    }
    Dice dice(setup.seed);
    const std::vector<std::size_t> shuffled = dice.order(graph.sites.size());
    for (const std::size_t site : std::span(shuffled).first(std::min(kSampleSize, sites()))) {
      readers_.push_back(shortest_paths(healthy_, site).latency_ms);
    }
    fail_part_of_largest_cluster(shuffled);
    damaged_ = graph;
    std::erase_if(damaged_.links, [&](const Graph::Link& link) {
      return has_failed_[link.from] || has_failed_[link.to];
    });
  }

  PlacementStudy empty_study() const { return {setup_, cluster_sizes_, failed_, region_size()}; }

  StrategyOutcome study(PlacementStrategy strategy, Samples& samples) {
    StrategyOutcome outcome{strategy};
    const Layout layout = place(strategy, outcome.pieces_by_site);
    std::vector<std::size_t> survivors;
    for (std::size_t site = 0; site < sites(); ++site) {
      if (!has_failed_[site]) {
        survivors.push_back(site);
      }
    }
    const auto [fewest, most] = std::ranges::minmax(
        survivors, {}, [&](std::size_t site) { return outcome.pieces_by_site[site]; });
    outcome.luckiest = reader_at(most, layout);
    outcome.unluckiest = reader_at(fewest, layout);
    read_everywhere(layout, outcome, samples);
    sample_fetches(layout, strategy, samples);
    count_losses(layout, outcome);
    outcome.lost_with_region = lost_with_region(layout);
    return outcome;
  }

 private:
  std::size_t sites() const { return has_failed_.size(); }
  std::size_t region_size() const {
    return std::min(sites(), std::max<std::size_t>(2, (sites() + 9) / 10));
  }
  std::size_t cluster_of(std::size_t site) const {
    return placer_.network().clusters().of_site[site];
  }

  void fail_part_of_largest_cluster(const std::vector<std::size_t>& shuffled) {
    const std::size_t largest = std::ranges::max_element(cluster_sizes_) - cluster_sizes_.begin();
    const auto wanted = static_cast<std::size_t>(
        std::ceil(setup_.failed_percent * static_cast<double>(cluster_sizes_[largest]) / 100));
    for (const std::size_t site : shuffled) {
      // One site is always left to read.
      if (cluster_of(site) == largest && failed_.size() < std::min(wanted, sites() - 1)) {
        failed_.push_back(site);
        has_failed_[site] = true;
      }
    }
    std::ranges::sort(failed_);
  }

  // Every strategy gets the same objects from the same writers.
  Layout place(PlacementStrategy strategy, std::vector<std::uint64_t>& loads) const {
    Dice dice(placement::scramble(setup_.seed));
    PlacementRequest request{.strategy = strategy, .loads = std::vector<std::uint64_t>(sites())};
    Layout layout(setup_.objects);
    for (PlacedObject& object : layout) {
      request.seed = dice.below(SIZE_MAX);
      request.writer = object.writer = dice.below(sites());
      request.holders.assign(setup_.copies ? 1 : 0, object.writer);
      object.sites = placer_.choose(request, setup_.pieces - request.holders.size()).value();
      object.sites.insert(object.sites.end(), request.holders.begin(), request.holders.end());
      for (const std::size_t site : object.sites) {
        ++request.loads[site];
      }
    }
    loads = std::move(request.loads);
    return layout;
  }

  /// The distances of the pieces that a reader fetches, the farthest last. Valid until next called.
  std::span<const double> fetched(const PlacedObject& object, const Latencies& latencies) {
    distances_.resize(object.sites.size());
    std::ranges::transform(object.sites, distances_.begin(),
                           [&](std::size_t site) { return latencies[site]; });
    std::sort(distances_.begin(), distances_.end());
    return std::span(distances_).first(setup_.needed);
  }

  Fetches fetches_with(const Latencies& latencies, const Layout& layout) {
    std::vector<double> all;
    std::size_t unreadable = 0;
    for (const PlacedObject& object : layout) {
      const std::span<const double> pieces = fetched(object, latencies);
      if (std::isfinite(pieces.back())) {
        all.insert(all.end(), pieces.begin(), pieces.end());
      } else {
        ++unreadable;
      }
    }
    return {distribution_of(std::move(all)), ratio_of(unreadable, layout.size())};
  }

  Reader reader_at(std::size_t site, const Layout& layout) {
    return {site, fetches_with(shortest_paths(healthy_, site).latency_ms, layout),
            fetches_with(shortest_paths(damaged_, site).latency_ms, layout)};
  }

  void read_everywhere(const Layout& layout, StrategyOutcome& outcome, Samples& samples) {
    const auto reads = static_cast<double>(readers_.size() * layout.size());
    for (const Latencies& reader : readers_) {
      double total = 0;
      for (const PlacedObject& object : layout) {
        const std::span<const double> pieces = fetched(object, reader);
        total = std::accumulate(pieces.begin(), pieces.end(), total);
        outcome.read_ms += pieces.back() / reads;
      }
      samples.by_site.push_back(total);
      outcome.piece_ms += total / reads / static_cast<double>(setup_.needed);
    }
    for (const PlacedObject& object : layout) {
      outcome.writer_read_ms +=
          fetched(object, placer_.network().latencies_ms(object.writer)).back() /
          static_cast<double>(layout.size());
    }
  }

  void sample_fetches(const Layout& layout, PlacementStrategy strategy, Samples& samples) {
    // A separate generator, because the t-test assumes that the two samples are independent.
    Dice dice(placement::scramble(setup_.seed) + 1 + static_cast<std::uint64_t>(strategy));
    while (samples.by_fetch.size() < kSampleSize) {
      const PlacedObject& object = layout[dice.below(layout.size())];
      const std::span<const double> pieces = fetched(object, readers_[dice.below(readers_.size())]);
      samples.by_fetch.push_back(pieces[dice.below(pieces.size())]);
    }
  }

  void count_losses(const Layout& layout, StrategyOutcome& outcome) const {
    const std::size_t spare = setup_.pieces - setup_.needed;
    std::size_t lost = 0;
    std::size_t lost_with_clusters = 0;
    for (const PlacedObject& object : layout) {
      std::size_t gone = 0;
      std::vector<std::size_t> by_cluster(cluster_sizes_.size());
      for (const std::size_t site : object.sites) {
        gone += has_failed_[site] ? 1 : 0;
        lost_with_clusters += ++by_cluster[cluster_of(site)] == spare + 1 ? 1 : 0;
      }
      lost += gone > spare ? 1 : 0;
    }
    outcome.lost = ratio_of(lost, layout.size());
    outcome.lost_with_cluster = ratio_of(lost_with_clusters, layout.size() * cluster_sizes_.size());
  }

  double lost_with_region(const Layout& layout) const {
    const std::size_t regions = std::min(kMostRegions, readers_.size());
    std::vector<std::size_t> outwards(sites());
    std::iota(outwards.begin(), outwards.end(), 0);
    std::size_t lost = 0;
    for (const Latencies& from_centre : std::span(readers_).first(regions)) {
      std::ranges::sort(outwards, {},
                        [&](std::size_t site) { return std::pair(from_centre[site], site); });
      std::vector<bool> spared(sites(), true);
      for (const std::size_t site : std::span(outwards).first(region_size())) {
        spared[site] = false;
      }
      for (const PlacedObject& object : layout) {
        const std::size_t left = std::ranges::count_if(
            object.sites, [&](std::size_t site) -> bool { return spared[site]; });
        lost += left < setup_.needed ? 1 : 0;
      }
    }
    return ratio_of(lost, layout.size() * regions);
  }

  const PlacementSetup& setup_;
  Placer placer_;
  Adjacency healthy_;
  Graph damaged_;
  std::vector<Latencies> readers_;
  std::vector<std::size_t> cluster_sizes_;
  std::vector<std::size_t> failed_;
  std::vector<bool> has_failed_;
  std::vector<double> distances_;
};

Status check_setup(const PlacementSetup& setup, std::size_t sites) {
  if (setup.pieces > sites) {
    return bad_input("{} pieces need as many sites, and the network has {}; try --policy copies=2",
                     setup.pieces, sites);
  }
  if (sites > kMostStudiedSites) {
    return bad_input("the network has {} sites, and at most {} can be studied", sites,
                     kMostStudiedSites);
  }
  if (setup.objects * setup.pieces > kMostStudiedPieces) {
    return bad_input("that is more than {} pieces; lower --objects", kMostStudiedPieces);
  }
  return ok();
}

}  // namespace

Result<PlacementStudy> study_placement(const Graph& graph, const PlacementSetup& setup,
                                       const std::function<void(double)>& on_progress) {
  FOG_TRY(check_setup(setup, graph.sites.size()));
  std::vector<PlacementStrategy> strategies = placement_strategies();
  std::erase_if(strategies, [&](PlacementStrategy strategy) {
    return strategy != PlacementStrategy::rnd &&
           std::ranges::count(setup.strategies, strategy) == 0;
  });
  PlacementBench bench(graph, setup);
  PlacementStudy study = bench.empty_study();
  Samples random;
  for (const PlacementStrategy strategy : strategies) {
    Samples samples;
    StrategyOutcome& outcome = study.outcomes.emplace_back(bench.study(strategy, samples));
    if (strategy == PlacementStrategy::rnd) {
      random = std::move(samples);
    } else {
      outcome.p_by_site = welch_p_value(random.by_site, samples.by_site);
      outcome.p_by_fetch = welch_p_value(random.by_fetch, samples.by_fetch);
    }
    if (on_progress) {
      on_progress(ratio_of(study.outcomes.size(), strategies.size()));
    }
  }
  return study;
}

}  // namespace fog::plan
