#pragma once

#include <optional>

#include "fog/site/doctor/checked_site.hpp"
#include "fog/site/doctor/finding.hpp"

// The checks of a site's directory. Each adds to `findings`.

namespace fog::doctor {

/// Nothing if site.toml or cluster.toml would keep the site from starting.
std::optional<CheckedSite> check_settings(const SiteDirectory& directory, Findings& findings);

/// Nothing if other sites would not accept them.
std::optional<Credentials> check_certificates(const CheckedSite& checked, Findings& findings);

/// For a site that is not running, and so cannot report its own problems.
void check_data(const CheckedSite& checked, Findings& findings);

}  // namespace fog::doctor
