#pragma once

#include "fog/cli/command.hpp"
#include "fog/cli/site_option.hpp"

namespace fog {

/// get and locate.
void add_get_commands(Command& program, const SiteOption& site);

}  // namespace fog
