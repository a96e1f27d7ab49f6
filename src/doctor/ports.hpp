#pragma once

#include "fog/doctor/finding.hpp"
#include "fog/doctor/patient.hpp"

namespace fog::doctor {

/// Whether the site could take its ports, or has them if it is running, and whether other hosts
/// could reach them there.
void check_ports(const Patient& patient, Findings& findings);

}  // namespace fog::doctor
