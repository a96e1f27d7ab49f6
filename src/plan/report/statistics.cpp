#include "fog/plan/report/statistics.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include <boost/math/distributions/students_t.hpp>
#include <boost/math/special_functions/gamma.hpp>
#include <fmt/core.h>

namespace fog {
namespace {

double margin_of(double standard_error, double observations) {
  return boost::math::quantile(boost::math::students_t(observations - 1), 0.975) * standard_error;
}

struct Moments {
  explicit Moments(const std::vector<double>& values)
      : count(static_cast<double>(values.size())),
        mean(std::accumulate(values.begin(), values.end(), 0.0) / count) {
    for (const double value : values) {
      squares += (value - mean) * (value - mean);
    }
  }

  double variance_of_mean() const { return squares / (count - 1) / count; }

  double count;
  double mean;
  double squares = 0;
};

}  // namespace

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
  return Estimate{mean, margin_of(standard_error, count)};
}

std::optional<double> jackknife_margin(const std::vector<double>& left_out) {
  if (left_out.size() < 2) {
    return std::nullopt;
  }
  const Moments moments(left_out);
  return margin_of(std::sqrt(moments.squares * (moments.count - 1) / moments.count), moments.count);
}

std::optional<double> welch_p_value(const std::vector<double>& a, const std::vector<double>& b) {
  if (a.size() < 2 || b.size() < 2) {
    return std::nullopt;
  }
  const Moments one(a);
  const Moments other(b);
  const double variance = one.variance_of_mean() + other.variance_of_mean();
  if (variance == 0) {
    return std::nullopt;
  }
  const double freedom = 1 / (std::pow(one.variance_of_mean() / variance, 2) / (one.count - 1) +
                              std::pow(other.variance_of_mean() / variance, 2) / (other.count - 1));
  const double t = std::abs(one.mean - other.mean) / std::sqrt(variance);
  return 2 * boost::math::cdf(boost::math::students_t(freedom), -t);
}

double poisson_upper_limit(std::size_t events) {
  return boost::math::gamma_p_inv(static_cast<double>(events + 1), 0.95);
}

std::optional<Distribution> distribution_of(std::vector<double> values) {
  if (values.empty()) {
    return std::nullopt;
  }
  std::ranges::sort(values);
  Distribution found{Moments(values).mean};
  for (std::size_t quarter = 0; quarter < found.quartiles.size(); ++quarter) {
    const std::size_t rank = quarter * (values.size() - 1);  // In quarters.
    found.quartiles[quarter] =
        std::lerp(values[rank / 4], values[(rank + 3) / 4], static_cast<double>(rank % 4) / 4);
  }
  return found;
}

}  // namespace fog
