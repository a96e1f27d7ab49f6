#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "fog/plan/model.hpp"

namespace fog::plan {

/// What happened in one run of the durability model.
struct ModelRun {
  /// One site's failure that lost chunks for good.
  struct Loss {
    double hour = 0;
    std::size_t chunks = 0;
  };

  std::vector<Loss> losses;         ///< In order of time.
  std::vector<std::size_t> peaks;   ///< By site, the most blocks that it held.
  std::vector<double> transfer_ms;  ///< Of a bounded sample of requests.
  std::uint64_t work = 0;           ///< About proportional to the time that the run took.
};

/// Runs until every chunk is lost or the model's hours are over. `model` has passed `check`.
ModelRun run_model(const Model& model, std::uint64_t seed);

}  // namespace fog::plan
