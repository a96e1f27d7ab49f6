#pragma once

#include "fog/cli/command.hpp"
#include "fog/cli/site_option.hpp"

namespace fog {

void add_salvage_command(Command& program, const SiteOption& site);

}  // namespace fog
