#pragma once

#include <optional>

#include "fog/doctor/finding.hpp"
#include "fog/doctor/patient.hpp"

// The checks of a site's directory. Each adds to `findings`.

namespace fog::doctor {

/// Nothing if site.toml or cluster.toml would keep the site from starting.
std::optional<Patient> check_settings(const SiteDirectory& directory, Findings& findings);

/// Nothing if other sites would not accept them.
std::optional<Credentials> check_certificates(const Patient& patient, Findings& findings);

/// For a site that is not running, and so cannot speak for itself.
void check_data(const Patient& patient, Findings& findings);

}  // namespace fog::doctor
