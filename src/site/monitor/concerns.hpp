#pragma once

#include <optional>
#include <vector>

#include "fog/proto/monitor.pb.h"
#include "fog/site/monitor/vitals.hpp"

// What a site's state means for its operator.

namespace fog::monitor {

/// Whether clients should be sent to the site, or why not. A site that is cut off keeps working,
/// and a site that is full still reads, so both are ready.
Status readiness(const Vitals& vitals);

std::vector<pb::Concern> concerns_of(const Vitals& vitals);

/// Two of the concerns, which also make sense for a site that is not running.
std::optional<pb::Concern> concern_about_room(const DiskSpace& room);
std::optional<pb::Concern> concern_about_certificate(std::chrono::sys_seconds end, WallTime now);

}  // namespace fog::monitor
