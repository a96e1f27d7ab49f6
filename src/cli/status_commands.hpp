#pragma once

#include "fog/cli/command.hpp"
#include "fog/cli/site_option.hpp"

namespace fog {

/// status and ping.
void add_status_commands(Command& program, const SiteOption& site);

}  // namespace fog
