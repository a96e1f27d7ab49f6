#pragma once

#include "fog/cli/command.hpp"

namespace fog {

/// site add, remove, move, renew, list and sync; and retree.
void add_change_commands(Command& program);

}  // namespace fog
