#pragma once

#include "fog/cli/site_option.hpp"

namespace fog {

/// `fog tuple`.
void add_tuple_commands(Command& program, const SiteOption& site);

}  // namespace fog
