#pragma once

#include <string>

#include "fog/site/monitor/read_tally.hpp"
#include "fog/site/monitor/vitals.hpp"

namespace fog::monitor {

/// In Prometheus's text format. docs/reference/metrics.md lists them.
std::string format_metrics(const SiteContext& site, const Vitals& vitals, const ReadTally& reads);

/// Whether the counter of that name has a metric. Each should.
bool has_metric(std::string_view counter);

}  // namespace fog::monitor
