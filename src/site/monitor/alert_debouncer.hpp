#pragma once

#include <map>
#include <string>
#include <vector>

#include "fog/base/time.hpp"
#include "fog/proto/monitor.pb.h"

namespace fog::monitor {

/// Decides what the log says of a site's concerns: each once it has lasted from one look to the
/// next, again now and then if it has changed, and when it is over.
class AlertDebouncer {
 public:
  struct Line {
    pb::Concern::Level level = pb::Concern::NOTICE;
    std::string text;
  };

  std::vector<Line> look(const std::vector<pb::Concern>& concerns, Instant now);

 private:
  struct Told {
    std::string text;  // Empty if it has only been seen.
    Instant at;
  };

  std::map<std::string, Told> by_topic_;
};

}  // namespace fog::monitor
