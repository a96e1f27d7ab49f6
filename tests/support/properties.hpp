#pragma once

#include <cstdlib>

#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

// For tests with RC_GTEST_PROP. Their program must link `rapidcheck`.

namespace fog {

/// Every run tries the same cases, unless RC_PARAMS is set, as to "seed=7 max_success=10000".
inline const bool properties_are_seeded = ::setenv("RC_PARAMS", "seed=1", /*replace=*/0) == 0;

}  // namespace fog
