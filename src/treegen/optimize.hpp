#pragma once

#include <cstddef>
#include <cstdint>

#include "fog/base/result.hpp"
#include "fog/treegen/progress.hpp"
#include "fog/treegen/topology/graph.hpp"
#include "fog/treegen/tree.hpp"

namespace fog {

struct SearchOptions {
  std::uint64_t seed = 1;
  bool keep_root = false;
  double effort = 1;  ///< Scales the length of the search, which is counted in steps, not in time.

  static constexpr std::size_t kMostSites = 10'000;
};

struct SearchOutcome {
  Tree tree;
  double read_ms = 0;
  double start_read_ms = 0;
};

/// Searches for a tree with a lower `ExpectedRead::read_ms` than `start`, and returns `start` if it
/// finds none. Any two sites may become parent and child. The same input gives the same tree.
/// More than kMostSites is bad input.
Result<SearchOutcome> optimize_tree(const Graph& graph, const Tree& start,
                                    const SearchOptions& options = {},
                                    const OnProgress& on_progress = {});

}  // namespace fog
