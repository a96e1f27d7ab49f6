#include "fog/plan/model.hpp"

#include <algorithm>
#include <cmath>

namespace fog::plan {
namespace {

constexpr double kUsualLifetimes = 5'000;
// Work is counted in sites that fail and blocks that they lose.
constexpr double kUsualWorkOfRun = 1e7;
constexpr double kMostWorkOfRun = 1e10;
constexpr double kMostBlocks = 1e7;

double even_share(const Model& model) {
  return model.blocks() / static_cast<double>(model.sites);
}

double work_of_lifetime(const Model& model) {
  return model.blocks() + static_cast<double>(model.sites);
}

}  // namespace

std::size_t Model::target_occupancy() const {
  return static_cast<std::size_t>(std::ceil(even_share(*this) - 1e-9));
}

std::size_t Model::site_capacity() const {
  return capacity.value_or(static_cast<std::size_t>(std::ceil(2.5 * even_share(*this))));
}

double Model::run_hours() const {
  return hours.value_or(std::min(kUsualLifetimes, kUsualWorkOfRun / work_of_lifetime(*this)) /
                        failure_rate);
}

Status check(const Model& model) {
  const std::string policy = to_string(model.redundancy);
  if (model.redundancy.width() > model.sites) {
    return bad_input("{} needs {} sites in this model, one for each block, and --sites is {}",
                     policy, model.redundancy.width(), model.sites);
  }
  if (model.redundancy.g > model.chunks) {
    return bad_input("{} needs at least {} chunks to form a group", policy, model.redundancy.g);
  }
  if (model.site_capacity() < model.target_occupancy()) {
    return bad_input("{} needs room for {} blocks a site, and --capacity is {}", policy,
                     model.target_occupancy(), model.site_capacity());
  }
  if (model.blocks() > kMostBlocks) {
    return bad_input("{} makes more than {:.0f} blocks; lower --chunks", policy, kMostBlocks);
  }
  if (model.run_hours() * model.failure_rate * work_of_lifetime(model) > kMostWorkOfRun) {
    return bad_input("a run of {} hours has too many failures to simulate; lower --hours",
                     model.run_hours());
  }
  return ok();
}

}  // namespace fog::plan
