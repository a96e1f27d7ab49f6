#include "fog/lab/statistics.hpp"

#include <cmath>

#include <boost/math/distributions/students_t.hpp>
#include <fmt/core.h>

namespace fog::lab {

std::string to_string(const Estimate& estimate, int decimals) {
  const std::string mean = fmt::format("{:.{}f}", estimate.mean, decimals);
  return estimate.margin ? fmt::format("{} ± {:.{}f}", mean, *estimate.margin, decimals) : mean;
}

void GroupedMean::add(std::size_t group, double value) {
  Group& added_to = groups_[group];
  added_to.sum += value;
  added_to.count += 1;
}

std::optional<Estimate> GroupedMean::estimate() const {
  if (groups_.empty()) {
    return std::nullopt;
  }
  Group all;
  for (const auto& [id, group] : groups_) {
    all.sum += group.sum;
    all.count += group.count;
  }
  const double mean = all.sum / all.count;
  if (groups_.size() == 1) {
    return Estimate{mean};
  }
  double squares = 0;
  for (const auto& [id, group] : groups_) {
    squares += std::pow(group.sum - mean * group.count, 2);
  }
  const auto count = static_cast<double>(groups_.size());
  const double standard_error = std::sqrt(squares * count / (count - 1)) / all.count;
  const boost::math::students_t distribution(count - 1);
  return Estimate{mean, boost::math::quantile(distribution, 0.975) * standard_error};
}

}  // namespace fog::lab
