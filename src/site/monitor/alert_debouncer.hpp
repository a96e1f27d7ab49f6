#pragma once

#include <map>
#include <string>
#include <vector>

#include "fog/base/time.hpp"
#include "fog/proto/monitor.pb.h"

namespace fog::monitor {

/// Decides which of a site's concerns are logged. A concern is logged once two looks in a row have
/// found it, again at intervals if its text has changed, and when it ends.
class AlertDebouncer {
 public:
  struct Line {
    pb::Concern::Level level = pb::Concern::NOTICE;
    std::string text;
  };

  std::vector<Line> look(const std::vector<pb::Concern>& concerns, Instant now);

 private:
  struct Told {
    std::string text;  // Empty if the concern has been seen but not logged.
    Instant at;
  };

  std::map<std::string, Told> by_topic_;
};

}  // namespace fog::monitor
