#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "fog/lab/figures.hpp"

// What the files that make the report's sections share.

namespace fog::lab {

using Points = std::vector<Plot::Point>;
using Mean = std::optional<Estimate> Summary::*;
using Breakdown = std::vector<std::vector<Summary>>;  // By system, then by round or site.

inline const Graph& graph_of(const Results& results) {
  return results.experiment.routes->graph();
}

inline double real(std::size_t count) {
  return static_cast<double>(count);
}

inline double percent(std::size_t part, std::size_t whole) {
  return whole == 0 ? 0 : 100 * real(part) / real(whole);
}

/// A site's name, cut short enough for an axis.
std::string label_of(const Graph::Site& site);

/// Adds one series for each system.
Plot with_each_system(Plot plot, const Results& results,
                      const std::function<Points(std::size_t system)>& points_of);

/// One point for each summary that has that mean, counting x from `first_x`.
Points means_of(const std::vector<Summary>& summaries, Mean mean, std::size_t first_x);

/// Hops, the load on the root, and bytes per link.
std::vector<Section> cost_sections(const Results& results, const Breakdown& rounds);

}  // namespace fog::lab
