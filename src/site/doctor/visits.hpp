#pragma once

#include "fog/site/doctor/checked_site.hpp"
#include "fog/site/doctor/finding.hpp"

namespace fog::doctor {

/// Probes the site's ancestors, its nearest children and, if it is running, the site itself: all at
/// once, from its address and with its keys.
void check_reach(const CheckedSite& checked, const Credentials& credentials, Findings& findings);

}  // namespace fog::doctor
