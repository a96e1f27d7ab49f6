#pragma once

#include <cstddef>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "fog/base/result.hpp"
#include "fog/lab/experiment.hpp"
#include "fog/lab/round_trips.hpp"
#include "fog/plan/report/statistics.hpp"
#include "fog/plan/report/text_table.hpp"

namespace fog::lab {

/// All that a run has found, and how.
struct Results {
  std::string topology;                ///< Its file's name.
  std::string network;                 ///< "netem", "userspace" or "simulated".
  std::vector<RoundTrip> round_trips;  ///< None on the simulated network.
  std::string fault_script;
  Experiment experiment;
  std::vector<Measurements> systems;
};

/// Means over some of one system's reads. All but the counts are over the reads that were served.
struct Summary {
  std::size_t reads = 0;
  std::size_t within_reach = 0;  ///< Reads that had a copy to reach.
  std::size_t served = 0;
  std::size_t served_within_reach = 0;
  std::optional<Estimate> lookup_ms;
  std::optional<Estimate> read_ms;
  std::optional<Estimate> limit_ms;
  std::optional<Estimate> hops;
};

/// Confidence intervals take each object of each trial as one independent observation.
Summary summarise(const Measurements& measurements);
/// Only the reads that were made under a fault, or only the others.
Summary summarise(const Measurements& measurements, bool under_fault);
/// One summary for each value, below `count`, of a field such as `&Sample::round`.
std::vector<Summary> summarise_by(const Measurements& measurements, std::size_t Sample::* field,
                                  std::size_t count);

/// A cell for a mean, which is a dash if there is none.
std::string cell(const std::optional<Estimate>& estimate);

/// The means of each system.
TextTable summary_table(const Results& results);
/// How many reads each system served, of those with a copy within reach and of the others.
TextTable served_table(const Results& results);
std::string summary_json(const Results& results);

Status write_reads_csv(const Results& results, const std::filesystem::path& file);

}  // namespace fog::lab
