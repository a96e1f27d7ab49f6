#pragma once

#include <string>

#include <gtest/gtest.h>

#include "fog/clusters/real_cluster.hpp"

namespace fog {

/// Runs a bash script in the cluster's scratch directory, where every step must succeed. The sites
/// a and b must be serving.
///
/// The script has a new administrator's key in the AWS_ variables, the sites' URLs in $A and $B,
/// this build's `fog`, and tests/s3/clients in $CLIENTS. Debian's `aws` and `s3cmd` talk to the
/// site in $AT, at first a, and `rclone` has the remotes a: and b:. Nothing else of the machine's
/// environment reaches them, and none looks for credentials elsewhere.
testing::AssertionResult run_s3_clients(const RealCluster& cluster, const std::string& script);

}  // namespace fog
