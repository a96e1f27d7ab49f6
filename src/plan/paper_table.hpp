#pragma once

#include <span>

#include "fog/plan/redundancy.hpp"

namespace fog::plan {

/// What Gribaudo, Iacono and Manini print in their table 3, to show beside our own results.
struct PaperRow {
  Redundancy redundancy;
  double hours_to_loss = 0;
  double peak_occupancy = 0;
  double transfer_ms = 0;
};

std::span<const PaperRow> paper_table();

}  // namespace fog::plan
