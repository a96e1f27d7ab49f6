#pragma once

#include <optional>
#include <string>
#include <vector>

#include "fog/base/result.hpp"
#include "fog/base/time.hpp"
#include "fog/cluster/description.hpp"
#include "fog/proto/monitor.pb.h"
#include "fog/site/doctor/finding.hpp"

// What the answers of other sites mean.

namespace fog::doctor {

/// The result of probing one site.
struct Visit {
  enum class Kin { self, ancestor, child };

  std::string site;
  Address address;
  Kin kin = Kin::ancestor;

  Result<pb::DescribeSite::Reply> report;
  Duration round_trip{};
  Duration clock_ahead{};     ///< Its clock less ours, give or take half the round trip.
  std::optional<Status> dns;  ///< Nothing if lookups do not use its DNS port.
};

/// `own` has the generation, locator and version that the visited site should have.
Findings judge_visit(const Visit& visit, const pb::DescribeSite::Reply& own);

/// Nothing if no other site has answered.
std::optional<Finding> judge_clocks(const std::vector<Visit>& visits);

Finding finding_of(std::string check, const pb::Concern& concern);

}  // namespace fog::doctor
