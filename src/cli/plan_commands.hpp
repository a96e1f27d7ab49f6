#pragma once

#include "fog/cli/command.hpp"

namespace fog {

/// Adds `plan durability` and `plan placement`, which compare policies without a running site.
void add_plan_commands(Command& program);

}  // namespace fog
