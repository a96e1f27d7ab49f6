#include "fog/lab/figures.hpp"

#include <algorithm>
#include <cstddef>
#include <functional>
#include <iterator>
#include <optional>
#include <set>
#include <utility>

#include <fmt/core.h>

#include "fog/lab/figure_parts.hpp"

namespace fog::lab {
namespace {

constexpr std::size_t kMostPointsPerCurve = 250;
constexpr std::size_t kMostRoundsAsBars = 12;
constexpr std::size_t kMostSitesAsBars = 40;
constexpr std::size_t kMostSitesAsCurves = 8;

Breakdown break_down(const Results& results, std::size_t Sample::* field, std::size_t count) {
  Breakdown breakdown;
  for (const Measurements& measured : results.systems) {
    breakdown.push_back(summarise_by(measured, field, count));
  }
  return breakdown;
}

TextTable table_of(const Results& results, const Breakdown& breakdown, const std::string& heading,
                   const std::function<std::string(std::size_t)>& name_of) {
  TextTable table{{heading}};
  for (std::size_t row = 0; row < breakdown[0].size(); ++row) {
    table.push_back({name_of(row)});
  }
  for (std::size_t system = 0; system < breakdown.size(); ++system) {
    table[0].push_back(results.systems[system].system.name + " lookup");
    table[0].push_back(results.systems[system].system.name + " read");
    for (std::size_t row = 0; row < breakdown[system].size(); ++row) {
      table[row + 1].push_back(cell(breakdown[system][row].lookup_ms));
      table[row + 1].push_back(cell(breakdown[system][row].read_ms));
    }
  }
  return table;
}

// All trials are pooled, and ranks scaled to those of one trial.
Points sorted_lookups(const Measurements& measured,
                      const std::function<bool(const Sample&)>& chosen) {
  std::vector<double> times;
  for (const Sample& sample : measured.samples) {
    if (sample.served && chosen(sample)) {
      times.push_back(sample.lookup_ms);
    }
  }
  if (times.empty()) {
    return {};
  }
  std::ranges::sort(times);
  const double trials = real(measured.trials);
  Points points(std::min(times.size(), kMostPointsPerCurve));
  for (std::size_t point = 0; point < points.size(); ++point) {
    const std::size_t rank =
        point * (times.size() - 1) / std::max<std::size_t>(points.size() - 1, 1);
    points[point] = {real(rank + 1) / trials, times[rank]};
  }
  return points;
}

Section means(const Results& results, const Breakdown& rounds) {
  Plot overall{.title = "All reads", .y_label = "ms", .style = Plot::Style::bars};
  overall.categories = {"lookup", "whole read"};
  Plot first = overall;
  first.title = "First round only";
  const auto bars = [](const Summary& summary) {
    Points points = means_of({summary}, &Summary::lookup_ms, 0);
    std::ranges::copy(means_of({summary}, &Summary::read_ms, 1), std::back_inserter(points));
    return points;
  };
  return {"Means",
          "With 95% confidence intervals, taking each object as one observation. The limit is one "
          "round trip to the nearest copy. A lookup that is passed on recursively ends when the "
          "holder's answer arrives, so it includes the first block.",
          summary_table(results),
          {with_each_system(overall, results,
                            [&](auto system) { return bars(summarise(results.systems[system])); }),
           with_each_system(first, results, [&](auto system) { return bars(rounds[system][0]); })}};
}

Section by_round(const Results& results, const Breakdown& rounds) {
  const auto plot = [&](const std::string& title, Mean mean) {
    return with_each_system({title, "round", "ms", Plot::Style::steps}, results,
                            [&](auto system) { return means_of(rounds[system], mean, 1); });
  };
  Plot reads = plot("Mean whole read", &Summary::read_ms);
  reads.series.push_back({"limit", means_of(rounds[0], &Summary::limit_ms, 1), true});
  return {"Round by round",
          "Each read leaves a copy and records of it, which later reads can use.",
          {},
          {plot("Mean lookup", &Summary::lookup_ms), reads},
          table_of(results, rounds, "round", [](auto round) { return std::to_string(round + 1); })};
}

// As bars where they fit, since lines at 100% would hide each other.
Plot shares_by_round(const Results& results, const std::string& title, std::size_t Summary::* part,
                     std::size_t Summary::* whole) {
  const std::size_t count = results.experiment.workload.rounds;
  const Breakdown rounds = break_down(results, &Sample::round, count);
  const bool as_bars = count <= kMostRoundsAsBars;
  Plot plot{title, "round", "%", as_bars ? Plot::Style::bars : Plot::Style::steps};
  std::set<std::size_t> under_fault;
  for (const Sample& sample : results.systems[0].samples) {
    if (sample.under_fault) {
      under_fault.insert(sample.round);
    }
  }
  if (as_bars) {
    plot.x_label = "round (* under a fault)";
    for (std::size_t round = 0; round < count; ++round) {
      plot.categories.push_back(
          fmt::format("{}{}", round + 1, under_fault.contains(round) ? "*" : ""));
    }
  }
  return with_each_system(plot, results, [&](auto system) {
    Points points;
    for (std::size_t round = 0; round < count; ++round) {
      if (const Summary& summary = rounds[system][round]; summary.*whole > 0) {
        points.push_back({real(round + (as_bars ? 0 : 1)), percent(summary.*part, summary.*whole)});
      }
    }
    return points;
  });
}

Section served(const Results& results) {
  return {"Under faults",
          "A copy is within reach if it is sound, its site runs, and packets pass both ways. "
          "Stopped sites make no reads.",
          served_table(results),
          {served_plot(results),
           shares_by_round(results, "Reads served, of all", &Summary::served, &Summary::reads)}};
}

Section sorted_by_round(const Results& results) {
  Section section{"Sorted lookup times",
                  "The reads of one round, in order of their lookup time, over all trials."};
  const std::size_t last = results.experiment.workload.rounds;
  for (const std::size_t round : std::set<std::size_t>{1, 2, 3, 6, (last + 1) / 2, last}) {
    if (round <= last) {
      const auto in_round = [&](const Sample& sample) { return sample.round + 1 == round; };
      section.plots.push_back(with_each_system(
          {fmt::format("Round {}", round), "reads, sorted", "lookup, ms"}, results,
          [&](auto system) { return sorted_lookups(results.systems[system], in_round); }));
    }
  }
  return section;
}

Plot sorted_by_site(const Graph& graph, const Measurements& measured, std::size_t round) {
  Plot plot{fmt::format("{}, round {}", measured.system.name, round + 1), "reads, sorted",
            "lookup, ms"};
  for (std::size_t site = 0; site < graph.sites.size(); ++site) {
    const auto here = [&](const Sample& read) { return read.round == round && read.site == site; };
    plot.series.push_back({graph.sites[site].name, sorted_lookups(measured, here)});
  }
  return plot;
}

Section by_site(const Results& results) {
  const Graph& graph = graph_of(results);
  const Breakdown sites = break_down(results, &Sample::site, graph.sites.size());
  Section section{"Site by site", "The times that each site saw as a reader."};
  section.details =
      table_of(results, sites, "site", [&](auto site) { return graph.sites[site].name; });
  for (const auto& [title, field] : {std::pair{"Mean lookup", &Summary::lookup_ms},
                                     std::pair{"Mean whole read", &Summary::read_ms}}) {
    const bool as_bars = graph.sites.size() <= kMostSitesAsBars;
    Plot plot{title, "sites, sorted", "ms", Plot::Style::curves, as_bars};
    if (as_bars) {
      plot.style = Plot::Style::bars;
      plot.x_label.clear();
      std::ranges::transform(graph.sites, std::back_inserter(plot.categories), label_of);
    }
    section.plots.push_back(with_each_system(plot, results, [&, mean = field](auto system) {
      Points points = means_of(sites[system], mean, 0);
      if (!as_bars) {
        std::ranges::sort(points, {}, &Plot::Point::y);
        std::ranges::for_each(points, [rank = 0](auto& point) mutable { point.x = ++rank; });
      }
      return points;
    }));
  }
  if (graph.sites.size() <= kMostSitesAsCurves) {
    const std::size_t rounds = std::min<std::size_t>(results.experiment.workload.rounds, 2);
    for (const Measurements& measured : results.systems) {
      for (std::size_t round = 0; round < rounds; ++round) {
        section.plots.push_back(sorted_by_site(graph, measured, round));
      }
    }
  }
  return section;
}

}  // namespace

std::string label_of(const Graph::Site& site) {
  constexpr std::size_t kLongest = 14;
  return site.name.size() <= kLongest ? site.name : site.name.substr(0, kLongest - 2) + "…";
}

Plot with_each_system(Plot plot, const Results& results,
                      const std::function<Points(std::size_t system)>& points_of) {
  for (std::size_t system = 0; system < results.systems.size(); ++system) {
    plot.series.push_back({results.systems[system].system.name, points_of(system)});
  }
  return plot;
}

Points means_of(const std::vector<Summary>& summaries, Mean mean, std::size_t first_x) {
  Points points;
  for (std::size_t index = 0; index < summaries.size(); ++index) {
    if (const std::optional<Estimate>& estimate = summaries[index].*mean) {
      points.push_back({real(first_x + index), estimate->mean, estimate->margin.value_or(0)});
    }
  }
  return points;
}

Plot served_plot(const Results& results) {
  return shares_by_round(results, "Reads served, of those with a copy within reach",
                         &Summary::served_within_reach, &Summary::within_reach);
}

std::vector<Section> sections_of(const Results& results) {
  const Breakdown rounds = break_down(results, &Sample::round, results.experiment.workload.rounds);
  std::vector sections{means(results, rounds), by_round(results, rounds), sorted_by_round(results),
                       by_site(results)};
  std::ranges::move(cost_sections(results, rounds), std::back_inserter(sections));
  if (!results.experiment.faults.empty()) {
    sections.insert(sections.begin() + 1, served(results));
  }
  return sections;
}

}  // namespace fog::lab
