#include "fog/plan/durability_study.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <map>
#include <utility>

#include "fog/plan/model_run.hpp"
#include "fog/treegen/topology/dice.hpp"

namespace fog::plan {
namespace {

constexpr std::size_t kUsualRuns = 200;
constexpr std::size_t kFewestRuns = 5;
// Counted in events and not in seconds, so that a result does not depend on the machine.
constexpr double kUsualWork = 6e7;
// Chunks begin with one copy, so early losses say nothing of the rate later on.
constexpr double kSettlingShare = 0.1;
constexpr double kFewestIncidents = 10;
constexpr double kStepsPerDecade = 20;
constexpr double kTransferSteps = 100;  // From 0 to the mean transfer time.

/// Sums over the chunks of one or more runs.
struct Lives {
  double chunks = 0;
  double hours = 0;
  double survivors = 0;
  // After the runs have settled:
  double settled_hours = 0;
  double settled_losses = 0;
  double incidents = 0;

  void add(const Lives& other, double times) {
    for (const auto field : {&Lives::chunks, &Lives::hours, &Lives::survivors,
                             &Lives::settled_hours, &Lives::settled_losses, &Lives::incidents}) {
      this->*field += times * other.*field;
    }
  }

  /// A chunk's mean lifetime, given `losses` losses during `settled_hours`.
  double mean_hours(double losses) const {
    return (hours + (survivors > 0 ? survivors * settled_hours / losses : 0)) / chunks;
  }
};

Lives lives_in(const ModelRun& run, const Model& model) {
  const double end = model.run_hours();
  const double settled = kSettlingShare * end;
  const auto chunks = static_cast<double>(model.chunks);
  Lives lives{.chunks = chunks, .survivors = chunks};
  for (const ModelRun::Loss& loss : run.losses) {
    const auto lost = static_cast<double>(loss.chunks);
    lives.survivors -= lost;
    lives.hours += lost * loss.hour;
    if (loss.hour > settled) {
      lives.settled_hours += lost * (loss.hour - settled);
      lives.settled_losses += lost;
      lives.incidents += 1;
    }
  }
  lives.hours += lives.survivors * end;
  lives.settled_hours += lives.survivors * (end - settled);
  return lives;
}

void estimate_time_to_loss(const std::vector<Lives>& runs, Durability& found) {
  Lives all;
  for (const Lives& run : runs) {
    all.add(run, 1);
  }
  if (all.survivors > 0 && all.incidents < kFewestIncidents) {
    // Chunks are lost together, so it is the incidents that come as a Poisson stream.
    const Redundancy& policy = found.model.redundancy;
    const double each = std::max(all.settled_losses / std::max(all.incidents, 1.0),
                                 static_cast<double>(std::min(policy.g, policy.h) + 1));
    const double incidents = poisson_upper_limit(static_cast<std::size_t>(all.incidents));
    found.hours_to_loss = {all.mean_hours(incidents * each)};
    found.at_least = true;
    return;
  }
  std::vector<double> left_out;
  left_out.reserve(runs.size());
  for (const Lives& run : runs) {
    Lives others = all;
    others.add(run, -1);
    left_out.push_back(others.mean_hours(std::max(others.settled_losses, 1.0)));
  }
  found.hours_to_loss = {all.mean_hours(all.settled_losses), jackknife_margin(left_out)};
}

/// Counts by the upper end of each bin.
using Histogram = std::map<double, double>;

std::vector<Plot::Point> cumulative_shares(const Histogram& histogram) {
  std::vector<Plot::Point> points;
  points.reserve(histogram.size());
  double sum = 0;
  for (const auto& [value, count] : histogram) {
    sum += count;
    points.push_back({value, sum});
  }
  for (Plot::Point& point : points) {
    point.y /= sum;
  }
  return points;
}

class Tally {
 public:
  explicit Tally(const Model& model) : model_(model), end_(model.run_hours()) {
    const double first = std::min(0.01 / model.failure_rate, end_ / 100);
    const auto steps = static_cast<int>(std::lround(std::log10(end_ / first) * kStepsPerDecade));
    for (int step = 0; step < steps; ++step) {
      losses_[first * std::pow(10, step / kStepsPerDecade)] = 0;
    }
    losses_[end_] = 0;
  }

  std::size_t runs() const { return lives_.size(); }

  void add(const ModelRun& run) {
    lives_.push_back(lives_in(run, model_));
    within_run_.add(runs(), lives_.back().hours / lives_.back().chunks);
    for (const ModelRun::Loss& loss : run.losses) {
      losses_.lower_bound(loss.hour)->second += static_cast<double>(loss.chunks);
    }
    for (const std::size_t peak : run.peaks) {
      peak_.add(runs(), static_cast<double>(peak));
      ++peaks_[static_cast<double>(peak)];
    }
    const double step = std::max(model_.transfer_ms, model_.transfer_deviation_ms) / kTransferSteps;
    for (const double ms : run.transfer_ms) {
      transfer_.add(runs(), ms);
      ++transfers_[std::ceil(ms / step) * step];
    }
  }

  Durability findings() const {
    Durability found{.model = model_,
                     .runs = runs(),
                     .hours_within_run = *within_run_.estimate(),
                     .peak_occupancy = *peak_.estimate(),
                     .occupancy = cumulative_shares(peaks_),
                     .transfer_ms = transfer_.estimate(),
                     .transfers = cumulative_shares(transfers_)};
    estimate_time_to_loss(lives_, found);
    const auto chunks = static_cast<double>(runs() * model_.chunks);
    double alive = chunks;
    for (const auto& [hour, lost] : losses_) {
      alive -= lost;
      found.reliability.push_back({hour, alive / chunks});
    }
    return found;
  }

 private:
  const Model& model_;
  double end_;
  std::vector<Lives> lives_;
  GroupedMean within_run_;
  GroupedMean peak_;
  GroupedMean transfer_;
  Histogram losses_;
  Histogram peaks_;
  Histogram transfers_;
};

}  // namespace

Durability study_durability(const Model& model, const std::function<void(double)>& on_progress) {
  Dice seeds(model.seed);
  Tally tally(model);
  double work = 0;
  for (double done = 0; done < 1;) {
    const ModelRun run = run_model(model, seeds.below(SIZE_MAX));
    tally.add(run);
    work += static_cast<double>(run.work);
    const auto runs = static_cast<double>(tally.runs());
    done = runs / static_cast<double>(model.runs.value_or(kUsualRuns));
    if (!model.runs) {
      done = std::max(done, std::min(work / kUsualWork, runs / kFewestRuns));
    }
    if (on_progress) {
      on_progress(std::min(done, 1.0));
    }
  }
  return tally.findings();
}

}  // namespace fog::plan
