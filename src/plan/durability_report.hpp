#pragma once

#include <span>
#include <vector>

#include "fog/plan/durability_study.hpp"
#include "fog/plan/findings.hpp"
#include "fog/plan/paper_table.hpp"

namespace fog::plan {

/// `rows` is not empty, and its models differ only in their redundancy. `printed` is empty, or has
/// the paper's figures for each row.
Findings findings_of(const std::vector<Durability>& rows, std::span<const PaperRow> printed = {});

}  // namespace fog::plan
