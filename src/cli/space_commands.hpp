#pragma once

#include "fog/cli/site_option.hpp"

namespace fog {

/// pin, unpin, pins and scrub.
void add_space_commands(Command& program, const SiteOption& site);

}  // namespace fog
