#pragma once

#include <string>

#include "fog/site/monitor/read_tally.hpp"
#include "fog/site/monitor/site_reports.hpp"
#include "fog/site/monitor/vitals.hpp"

namespace fog::monitor {

/// The JSON that the status page draws. `own` is what this site says of itself.
std::string format_overview(const SiteContext& site, const Vitals& vitals,
                            const pb::DescribeSite::Reply& own, const SiteReports& reports,
                            const ReadTally& reads);

}  // namespace fog::monitor
