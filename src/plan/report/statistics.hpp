#pragma once

#include <array>
#include <cstddef>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace fog {

struct Estimate {
  double mean = 0;
  /// Half the width of the 95% confidence interval. One group gives none.
  std::optional<double> margin;
};

/// "12.34 ± 0.05"
std::string to_string(const Estimate& estimate, int decimals = 2);

/// The mean of values that come in independent groups but may be correlated within one, as the
/// reads of one object are. For groups of one size, the interval is Student's over their means.
class GroupedMean {
 public:
  void add(std::size_t group, double value);
  /// Nothing without values.
  std::optional<Estimate> estimate() const;

 private:
  struct Group {
    double sum = 0;
    double count = 0;
  };
  std::map<std::size_t, Group> groups_;
};

/// The margin of any statistic, from its values with each independent observation left out in turn.
std::optional<double> jackknife_margin(const std::vector<double>& left_out);

/// The two-sided p-value of Welch's t-test that two samples have the same mean. Nothing if a sample
/// has fewer than two values, or if neither varies.
std::optional<double> welch_p_value(const std::vector<double>& a, const std::vector<double>& b);

/// With 95% confidence, a Poisson count that came out as `events` has at most this mean.
double poisson_upper_limit(std::size_t events);

struct Distribution {
  double mean = 0;
  std::array<double, 5> quartiles{};  ///< From the least value to the greatest.

  double least() const { return quartiles[0]; }
  double median() const { return quartiles[2]; }
  double greatest() const { return quartiles[4]; }
};

/// Nothing without values.
std::optional<Distribution> distribution_of(std::vector<double> values);

}  // namespace fog
