#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <vector>

#include "fog/plan/model.hpp"
#include "fog/plan/report/plot.hpp"
#include "fog/plan/report/statistics.hpp"

namespace fog::plan {

/// What many runs of one model have shown. Margins take each run as one observation.
struct Durability {
  Model model;
  std::size_t runs = 0;

  /// A chunk's mean time to loss. Chunks that outlive their run are taken to go on being lost at
  /// the rate that the runs showed after their first tenth.
  Estimate hours_to_loss;
  /// Too few were lost to tell that rate, so `hours_to_loss` is only a lower limit.
  bool at_least = false;
  /// The same mean if every chunk's life were cut off at the end of its run.
  Estimate hours_within_run;
  /// By hour, the share of chunks that are not yet lost.
  std::vector<Plot::Point> reliability;

  /// The most blocks that a site holds during a run.
  Estimate peak_occupancy;
  /// By number of blocks, the share of sites whose peak is at most that.
  std::vector<Plot::Point> occupancy;

  /// Nothing if the runs were too short to see a request.
  std::optional<Estimate> transfer_ms;
  /// By ms, the share of requests that take at most that.
  std::vector<Plot::Point> transfers;
};

/// `model` has passed `check`. The same model gives the same result. `on_progress`, if any, is told
/// what share is done.
Durability study_durability(const Model& model,
                            const std::function<void(double)>& on_progress = {});

}  // namespace fog::plan
