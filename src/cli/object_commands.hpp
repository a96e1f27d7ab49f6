#pragma once

#include "fog/cli/command.hpp"
#include "fog/cli/site_option.hpp"

namespace fog {

/// put, get and locate.
void add_object_commands(Command& program, const SiteOption& site);

}  // namespace fog
