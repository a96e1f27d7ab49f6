#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <string>

namespace fog::lab {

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

}  // namespace fog::lab
