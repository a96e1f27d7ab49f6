#pragma once

#include "fog/base/result.hpp"

namespace fog::lab {

/// From now on SIGINT, SIGTERM and SIGHUP ask the run to end in order. A second one ends it at
/// once.
void catch_interruptions();

/// An error once such a signal has come. For any thread.
Status unless_interrupted();

/// Ends the process by the signal that came, if one did, so that its shell sees why.
void die_if_interrupted();

}  // namespace fog::lab
