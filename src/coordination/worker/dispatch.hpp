#pragma once

#include <functional>

#include "fog/net/site_context.hpp"
#include "fog/proto/chains.pb.h"

// What the site of a chain's caller does for the scheduler. Any site can, a worker or not.

namespace fog {

/// Asks the sites which of the operators they have. An unknown site name is bad input.
Task<Result<pb::FindWorkers::Reply>> find_workers(const SiteContext& site, pb::FindWorkers request);

pb::RankWorkers::Reply rank_workers(const SiteContext& site, const pb::RankWorkers& request);

/// Has one worker run the step, at most once, after the versions in `own_view` have reached that
/// worker. `still_wanted` is called about once a second, and the operator is killed if it fails.
Task<Result<pb::StepOutcome>> dispatch_step(const SiteContext& site, pb::RunStep request,
                                            pb::Vector own_view,
                                            std::function<Task<Status>()> still_wanted);

}  // namespace fog
