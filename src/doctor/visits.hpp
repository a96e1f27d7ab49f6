#pragma once

#include "fog/doctor/finding.hpp"
#include "fog/doctor/patient.hpp"

namespace fog::doctor {

/// Calls on the site's ancestors, its nearest children and, if it is running, the site itself: all
/// at once, from its address and with its keys.
void check_reach(const Patient& patient, const Credentials& credentials, Findings& findings);

}  // namespace fog::doctor
