#pragma once

#include <string>
#include <vector>

#include "fog/lab/results.hpp"
#include "fog/plan/report/plot.hpp"

namespace fog::lab {

/// One part of the report.
struct Section {
  std::string title;
  std::string explanation;
  TextTable table;  ///< Above the plots, unless it is empty.
  std::vector<Plot> plots;
  TextTable details;  ///< Below them, folded away.
};

/// What the report shows. Every system of `results` has finished a trial at least.
std::vector<Section> sections_of(const Results& results);
/// Its main plot, when there were faults.
Plot served_plot(const Results& results);

}  // namespace fog::lab
