#pragma once

#include <string>
#include <vector>

namespace fog::doctor {

enum class Level {
  ok,
  warning,  ///< The site works, but something will go wrong, or is going wrong elsewhere.
  problem,  ///< It cannot start, or cannot do all of its job.
};

struct Finding {
  /// "settings", "certificates", "ports", "site", "data", "reach" or "clock".
  std::string check;
  Level level = Level::ok;
  std::string text;
  std::string advice;  ///< What to do, unless it is ok.
};

using Findings = std::vector<Finding>;

}  // namespace fog::doctor
