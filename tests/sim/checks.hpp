#pragma once

#include "model.hpp"

// What must hold. Each fails the test if it does not.

namespace fog::faults {

/// While faults last, but are steady: if a reachable site holds an object, a read of it succeeds.
void check_the_promise(Model& model);

/// After healing: no acknowledged write or kept version is lost, and no deletion undone, while its
/// disk survives.
void check_nothing_is_lost(Model& model);

/// After healing: the sites have the same settings, which no concurrent change has weakened or
/// lost.
void check_settings(Model& model);

/// After healing: the sites have the same names, and the records tell the truth.
void check_convergence(Model& model);

/// After healing, and last: silently damages all copies but one of each key's content, and then
/// asks for only one copy. The sound one must stay.
void check_trimming(Model& model);

}  // namespace fog::faults
