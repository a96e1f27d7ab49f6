#include "fog/plan/model_run.hpp"

#include <cmath>
#include <utility>

#include "fog/plan/model_store.hpp"
#include "fog/plan/transfer_time.hpp"

namespace fog::plan {
namespace {

constexpr std::size_t kMostRequests = 10'000;
constexpr int kTimeout = 32;

/// All waits are exponential, so no calendar of events is needed: the next comes at the sum of all
/// rates, and is of each kind in proportion to its rate (Gillespie's method).
class Simulation {
 public:
  Simulation(const Model& model, std::uint64_t seed)
      : model_(model), dice_(seed), store_(model, dice_), alive_(model.chunks) {}

  ModelRun run() && {
    const double end = model_.run_hours();
    const double failures = model_.failure_rate * static_cast<double>(model_.sites);
    while (alive_ > 0) {
      const double copies = failures + copying_.rate(model_.copy_rate, store_.chunks_to_copy());
      const double groups = copies + grouping_.rate(model_.parity_rate, store_.chunks_to_group());
      const double all = groups + rebuilding_.rate(model_.rebuild_rate, store_.groups_to_rebuild());
      hour_ -= std::log(1 - dice_.fraction()) / all;
      if (hour_ > end) {
        break;
      }
      ++run_.work;
      const double drawn = dice_.fraction() * all;
      if (drawn < failures) {
        sample_request();
        fail_site();
      } else if (drawn < copies) {
        copying_.note(store_.copy_chunk());
      } else if (drawn < groups) {
        grouping_.note(store_.form_group());
      } else if (drawn < all) {
        rebuilding_.note(store_.rebuild_group());
      }
    }
    run_.peaks.reserve(model_.sites);
    for (ModelStore::Id site = 0; site < model_.sites; ++site) {
      run_.peaks.push_back(store_.peak(site));
    }
    return std::move(run_);
  }

 private:
  /// Work that keeps finding no site with room is paused until the next failure, as only that makes
  /// room.
  struct Activity {
    int setbacks = 0;

    void note(bool done) { setbacks = done ? 0 : setbacks + 1; }
    double rate(double each, std::size_t waiting) const {
      return setbacks < kTimeout ? each * static_cast<double>(waiting) : 0;
    }
  };

  void fail_site() {
    const auto site = static_cast<ModelStore::Id>(dice_.below(model_.sites));
    run_.work += store_.load(site);
    if (const std::size_t lost = store_.fail(site); lost > 0) {
      run_.losses.push_back({hour_, lost});
      alive_ -= lost;
    }
    copying_ = grouping_ = rebuilding_ = {};
  }

  // Poisson arrivals see time averages, so the store's state just before a failure is a fair sample
  // of what requests would see, whatever their rate.
  void sample_request() {
    if (run_.transfer_ms.size() < kMostRequests) {
      const auto chunk = static_cast<ModelStore::Id>(dice_.below(model_.chunks));
      if (const std::optional<double> ms = transfer_time(model_, store_, chunk, dice_)) {
        run_.transfer_ms.push_back(*ms);
      }
    }
  }

  const Model& model_;
  Dice dice_;
  ModelStore store_;
  std::size_t alive_;
  double hour_ = 0;
  Activity copying_;
  Activity grouping_;
  Activity rebuilding_;
  ModelRun run_;
};

}  // namespace

ModelRun run_model(const Model& model, std::uint64_t seed) {
  return Simulation(model, seed).run();
}

}  // namespace fog::plan
