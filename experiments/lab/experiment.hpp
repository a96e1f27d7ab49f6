#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "fog/base/result.hpp"
#include "fog/lab/faults.hpp"
#include "fog/lab/routes.hpp"
#include "fog/lab/system.hpp"
#include "fog/lab/testbed.hpp"
#include "fog/lab/workload.hpp"

namespace fog::lab {

/// The workload and faults that every system is run with.
struct Experiment {
  std::shared_ptr<const Routes> routes;  ///< Without faults.
  std::size_t root = 0;
  Workload workload;
  std::vector<Fault> faults;
  std::size_t concurrency = 1;
};

/// One read. Trials, rounds and objects count from 0.
struct Sample {
  std::size_t trial = 0;
  std::size_t round = 0;
  std::size_t object = 0;
  std::size_t read_no = 0;  ///< 1 for an object's first read.
  std::size_t site = 0;
  /// The round trip to the nearest copy within reach when the read began, if there was one.
  std::optional<double> limit_ms;
  bool under_fault = false;  ///< A link or a site was out of order at the time.
  bool served = false;       ///< The fields below are set only if it was.
  double lookup_ms = 0;
  double read_ms = 0;
  std::size_t hops = 0;  ///< Links that the lookup's requests crossed, as the paper counts them.
};

/// What one system did.
struct Measurements {
  System system;
  std::size_t trials = 0;
  std::vector<Sample> samples;
  std::vector<std::uint64_t> lookups_at;  ///< By site: the requests that came from other sites.
  std::vector<std::uint64_t> lane_bytes;  ///< From each trial's first write to its last record.
  std::optional<Error> first_failure;     ///< Of a read that had a copy within reach.
};

/// Runs one trial and adds it to `measurements`, which an error leaves as they were. After a trial
/// with faults the network is healed, but the testbed's sites are of no further use.
Status run_trial(const Experiment& experiment, std::size_t trial, Testbed& testbed,
                 const Tick& tick, Measurements& measurements);

/// As many reads at once as leave the processors mostly idle: more where round trips are long.
std::size_t default_concurrency(const Routes& routes, const Workload& workload);

}  // namespace fog::lab
