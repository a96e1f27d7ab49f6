#pragma once

#include "fog/cli/command.hpp"
#include "fog/cli/site_option.hpp"

namespace fog {

/// ls, stat, versions, conflicts, rm and mv.
void add_key_commands(Command& program, const SiteOption& site);

}  // namespace fog
