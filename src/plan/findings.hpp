#pragma once

#include <map>
#include <string>

#include "fog/plan/report/plot.hpp"

namespace fog::plan {

/// A study's results in each form that `fog plan` offers.
struct Findings {
  std::string text;
  std::string json;
  std::map<std::string, Plot> plots;  ///< By file name, without its extension.
};

}  // namespace fog::plan
