#pragma once

#include <string>

#include "fog/net/local/site_directory.hpp"
#include "fog/site/doctor/finding.hpp"

namespace fog::doctor {

struct Diagnosis {
  std::string site;  ///< Empty if the settings cannot be read.
  bool is_running = false;
  Findings findings;
};

/// Checks the site in `directory`, running or not, and its connections to the sites that it depends
/// on. It changes no file, and blocks for a few seconds if a site is silent. Checks that depend on
/// a failed check are left out.
Diagnosis examine(const SiteDirectory& directory);

}  // namespace fog::doctor
