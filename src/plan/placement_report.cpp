#include "fog/plan/placement_report.hpp"

#include <algorithm>
#include <functional>
#include <map>
#include <utility>

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "fog/plan/report/text_table.hpp"

namespace fog::plan {
namespace {

using PlacementJson = nlohmann::ordered_json;

Distribution load_of(const StrategyOutcome& outcome) {
  return *distribution_of({outcome.pieces_by_site.begin(), outcome.pieces_by_site.end()});
}

std::string percent_cell(double share) {
  return share > 0 && share < 0.0001 ? "<0.01%" : fmt::format("{:.2f}%", 100 * share);
}

std::string p_cell(const std::optional<double>& p) {
  if (!p) {
    return "-";
  }
  return *p < 0.001 ? "<0.001" : fmt::format("{:.3f}", *p);
}

std::string fetch_cell(const Fetches& fetches) {
  if (!fetches.piece_ms) {
    return "cut off";
  }
  return fmt::format("{:.2f}{}", fetches.piece_ms->mean, fetches.unreadable > 0 ? "*" : "");
}

TextTable load_table(const PlacementStudy& study) {
  TextTable table{{"pieces a site", "least", "median", "most", "most/mean", "lost in the failure",
                   "with a cluster", "with a region"}};
  for (const StrategyOutcome& outcome : study.outcomes) {
    const Distribution load = load_of(outcome);
    table.push_back({std::string(name_of(outcome.strategy)), fmt::format("{:.0f}", load.least()),
                     fmt::format("{:.0f}", load.median()), fmt::format("{:.0f}", load.greatest()),
                     fmt::format("{:.2f}", load.greatest() / load.mean), percent_cell(outcome.lost),
                     percent_cell(outcome.lost_with_cluster),
                     percent_cell(outcome.lost_with_region)});
  }
  return table;
}

TextTable distance_table(const PlacementStudy& study) {
  TextTable table{{"ms to a piece", "luckiest", "failure", "unluckiest", "failure", "all sites",
                   "p by site", "p by fetch", "read", "at writer"}};
  for (const StrategyOutcome& outcome : study.outcomes) {
    table.push_back(
        {std::string(name_of(outcome.strategy)), fetch_cell(outcome.luckiest.healthy),
         fetch_cell(outcome.luckiest.after_failure), fetch_cell(outcome.unluckiest.healthy),
         fetch_cell(outcome.unluckiest.after_failure), fmt::format("{:.2f}", outcome.piece_ms),
         p_cell(outcome.p_by_site), p_cell(outcome.p_by_fetch),
         fmt::format("{:.2f}", outcome.read_ms), fmt::format("{:.2f}", outcome.writer_read_ms)});
  }
  return table;
}

std::string placement_text(const PlacementStudy& study, const Graph& graph) {
  const PlacementSetup& setup = study.setup;
  const auto [smallest, largest] = std::ranges::minmax(study.cluster_sizes);
  return fmt::format(
      "{} objects as {}, on {} sites in {} clusters of {} to {}.\n"
      "The failure takes {} of the largest cluster's sites, and their links.\n\n{}\n{}\n"
      "Losses are shares of the objects: in that failure, and as means if any whole cluster "
      "fails,\n"
      "or any region, which is a site and those nearest to it, {} in all.\n"
      "Distances are one-way means. The luckiest site holds the most pieces, the unluckiest the\n"
      "fewest; 'failure' is the same site afterwards, with * if some objects are out of its "
      "reach.\n"
      "A p below 0.05 says that the mean differs from rnd's (Welch's t-test).\n"
      "'read': the farthest piece that a read needs, from any site and from the object's writer.\n",
      setup.objects,
      setup.copies ? fmt::format("{} copies", setup.pieces)
                   : fmt::format("{}+{} shards", setup.needed, setup.pieces - setup.needed),
      graph.sites.size(), study.cluster_sizes.size(), smallest, largest, study.failed_sites.size(),
      as_text(load_table(study)), as_text(distance_table(study)), study.region_size);
}

PlacementJson distribution_json(const std::optional<Distribution>& values) {
  if (!values) {
    return nullptr;
  }
  return {{"mean", values->mean}, {"quartiles", values->quartiles}};
}

PlacementJson reader_json(const Reader& reader, const Graph& graph) {
  return {{"site", graph.sites[reader.site].name},
          {"piece_ms", distribution_json(reader.healthy.piece_ms)},
          {"piece_ms_after_failure", distribution_json(reader.after_failure.piece_ms)},
          {"unreadable_after_failure", reader.after_failure.unreadable}};
}

PlacementJson outcome_json(const StrategyOutcome& outcome, const Graph& graph) {
  const auto p_json = [](const std::optional<double>& p) {
    return p ? PlacementJson(*p) : PlacementJson();
  };
  return {{"name", name_of(outcome.strategy)},
          {"pieces", distribution_json(load_of(outcome))},
          {"pieces_by_site", outcome.pieces_by_site},
          {"luckiest", reader_json(outcome.luckiest, graph)},
          {"unluckiest", reader_json(outcome.unluckiest, graph)},
          {"piece_ms", outcome.piece_ms},
          {"read_ms", outcome.read_ms},
          {"writer_read_ms", outcome.writer_read_ms},
          {"p_by_site", p_json(outcome.p_by_site)},
          {"p_by_fetch", p_json(outcome.p_by_fetch)},
          {"lost", outcome.lost},
          {"lost_with_cluster", outcome.lost_with_cluster},
          {"lost_with_region", outcome.lost_with_region}};
}

std::string placement_json(const PlacementStudy& study, const Graph& graph) {
  PlacementJson json{{"objects", study.setup.objects},        {"pieces", study.setup.pieces},
                     {"needed", study.setup.needed},          {"seed", study.setup.seed},
                     {"cluster_sizes", study.cluster_sizes},  {"region_size", study.region_size},
                     {"failed_sites", PlacementJson::array()}};
  for (const std::size_t site : study.failed_sites) {
    json["failed_sites"].push_back(graph.sites[site].name);
  }
  for (const Graph::Site& site : graph.sites) {
    json["sites"].push_back(site.name);
  }
  for (const StrategyOutcome& outcome : study.outcomes) {
    json["strategies"].push_back(outcome_json(outcome, graph));
  }
  return json.dump() + "\n";
}

Plot load_plot(const PlacementStudy& study) {
  Plot plot{.title = "Pieces on each site",
            .x_label = "sites, from the fullest",
            .y_label = "pieces",
            .wide = true};
  for (const StrategyOutcome& outcome : study.outcomes) {
    std::vector<std::uint64_t> loads = outcome.pieces_by_site;
    std::ranges::sort(loads, std::greater());
    Plot::Series& series = plot.series.emplace_back();
    series.name = name_of(outcome.strategy);
    for (const std::uint64_t load : loads) {
      series.points.push_back(
          {static_cast<double>(series.points.size() + 1), static_cast<double>(load)});
    }
  }
  return plot;
}

/// A group of bars for each strategy.
class StrategyBars {
 public:
  StrategyBars(const PlacementStudy& study, std::string title, std::string y_label)
      : study_(study),
        plot_{.title = std::move(title),
              .y_label = std::move(y_label),
              .style = Plot::Style::bars,
              .wide = true} {
    for (const StrategyOutcome& outcome : study.outcomes) {
      plot_.categories.emplace_back(name_of(outcome.strategy));
    }
  }

  StrategyBars& add(std::string name,
                    const std::function<std::optional<double>(const StrategyOutcome&)>& height_of) {
    plot_.series.push_back({std::move(name)});
    for (std::size_t index = 0; index < study_.outcomes.size(); ++index) {
      if (const std::optional<double> height = height_of(study_.outcomes[index])) {
        plot_.series.back().points.push_back({static_cast<double>(index), *height});
      }
    }
    return *this;
  }

  const Plot& plot() const { return plot_; }

 private:
  const PlacementStudy& study_;
  Plot plot_;
};

Plot reader_plot(const PlacementStudy& study, const std::string& who,
                 Reader StrategyOutcome::* reader) {
  StrategyBars bars(study, fmt::format("Distance to a piece from the {} site", who), "ms, one way");
  const std::map<std::size_t, std::string> shown{{2, "median"}, {3, "third quartile"}, {4, "most"}};
  for (const auto& quartile : shown) {
    for (const auto state : {&Reader::healthy, &Reader::after_failure}) {
      bars.add(quartile.second + (state == &Reader::healthy ? "" : ", after the failure"),
               [&](const StrategyOutcome& outcome) {
                 const std::optional<Distribution>& ms = (outcome.*reader.*state).piece_ms;
                 return ms ? std::optional(ms->quartiles[quartile.first]) : std::nullopt;
               });
    }
  }
  return bars.plot();
}

}  // namespace

Findings findings_of(const PlacementStudy& study, const Graph& graph) {
  Findings findings{placement_text(study, graph), placement_json(study, graph)};
  findings.plots["pieces"] = load_plot(study);
  findings.plots["luckiest"] = reader_plot(study, "luckiest", &StrategyOutcome::luckiest);
  findings.plots["unluckiest"] = reader_plot(study, "unluckiest", &StrategyOutcome::unluckiest);
  findings.plots["reads"] = StrategyBars(study, "Mean distances", "ms, one way")
                                .add("a piece", &StrategyOutcome::piece_ms)
                                .add("a read's farthest piece", &StrategyOutcome::read_ms)
                                .add("the same at the writer", &StrategyOutcome::writer_read_ms)
                                .plot();
  findings.plots["lost"] =
      StrategyBars(study, "Objects lost", "%")
          .add("in the failure", [](const auto& outcome) { return 100 * outcome.lost; })
          .add("with a whole cluster",
               [](const auto& outcome) { return 100 * outcome.lost_with_cluster; })
          .add("with a region", [](const auto& outcome) { return 100 * outcome.lost_with_region; })
          .plot();
  return findings;
}

}  // namespace fog::plan
