#pragma once

#include "model.hpp"

namespace fog::faults {

/// Starts one random request at a running site, and does not wait for it. The Model learns what is
/// acknowledged. The test fails if a read gives wrong bytes, or a failure is of the wrong kind.
void start_request(Model& model);

}  // namespace fog::faults
