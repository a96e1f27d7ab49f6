#pragma once

#include <filesystem>
#include <memory>
#include <set>

#include "fog/base/result.hpp"
#include "fog/lab/emulated_network.hpp"
#include "fog/lab/system.hpp"
#include "fog/lab/testbed.hpp"
#include "fog/treegen/tree.hpp"

namespace fog::lab {

/// One real `fog serve` in each namespace of `network`, which must outlive the testbed. The sites
/// keep their data in a directory of their own under `scratch`. Reads are timed at the client.
/// Only the disks of the sites in `fillable` can be made full.
Result<std::unique_ptr<Testbed>> start_site_processes(EmulatedNetwork& network, const Tree& tree,
                                                      const System& system,
                                                      const std::filesystem::path& scratch,
                                                      const std::set<std::size_t>& fillable);

}  // namespace fog::lab
