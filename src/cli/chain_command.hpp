#pragma once

#include "fog/cli/site_option.hpp"

namespace fog {

/// `run`.
void add_chain_command(Command& program, const SiteOption& site);

}  // namespace fog
