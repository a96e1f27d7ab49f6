#pragma once

#include "fog/cli/site_option.hpp"

namespace fog {

/// key create, key ls and key rm.
void add_access_key_commands(Command& program, const SiteOption& site);

}  // namespace fog
