#pragma once

#include "fog/plan/findings.hpp"
#include "fog/plan/placement_study.hpp"
#include "fog/treegen/topology/graph.hpp"

namespace fog::plan {

Findings findings_of(const PlacementStudy& study, const Graph& graph);

}  // namespace fog::plan
