#pragma once

#include "fog/cli/site_option.hpp"

namespace fog {

/// doctor.
void add_doctor_command(Command& program, const SiteOption& site);

}  // namespace fog
