#pragma once

#include "fog/cli/command.hpp"

namespace fog {

/// init, serve, up and down.
void add_cluster_commands(Command& program);

}  // namespace fog
