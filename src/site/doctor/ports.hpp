#pragma once

#include "fog/site/doctor/checked_site.hpp"
#include "fog/site/doctor/finding.hpp"

namespace fog::doctor {

/// Whether the site could take its ports, or has them if it is running, and whether other hosts
/// could reach them there.
void check_ports(const CheckedSite& checked, Findings& findings);

}  // namespace fog::doctor
