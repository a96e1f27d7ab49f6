#pragma once

#include "fog/cli/command.hpp"

namespace fog {

/// Adds `treegen`, which shows a topology's tree, and `generate`, which makes up a topology.
void add_treegen_commands(Command& program);

}  // namespace fog
