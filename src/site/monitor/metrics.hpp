#pragma once

#include <string>

#include "fog/site/monitor/read_tally.hpp"
#include "fog/site/monitor/vitals.hpp"

namespace fog::monitor {

/// In Prometheus's text format. docs/operations.md lists them.
std::string format_metrics(const SiteContext& site, const Vitals& vitals, const ReadTally& reads);

/// Whether the figure of that name has a metric. Each should.
bool has_metric(std::string_view figure);

}  // namespace fog::monitor
