#pragma once

#include <set>
#include <vector>

#include <gtest/gtest.h>

#include "fog/locator/record_table.hpp"
#include "fog/sim/sim_cluster.hpp"

namespace fog {

/// A simulated server's records of `object`, as it gives them over DNS.
std::vector<Record> records_at(SimCluster& sim, SiteId server, const Cid& object);

/// Whether every server has a record through exactly those children whose subtree has one of
/// `holders`, naming one that is there, and one through itself exactly if it is one.
testing::AssertionResult records_match(SimCluster& sim, const Cid& object,
                                       const std::set<SiteId>& holders);

}  // namespace fog
