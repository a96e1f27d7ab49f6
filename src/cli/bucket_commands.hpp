#pragma once

#include "fog/cli/command.hpp"
#include "fog/cli/site_option.hpp"

namespace fog {

/// bucket create, bucket set, bucket ls and bucket rm.
void add_bucket_commands(Command& program, const SiteOption& site);

}  // namespace fog
