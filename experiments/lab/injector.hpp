#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include "fog/lab/faults.hpp"
#include "fog/lab/known_copies.hpp"
#include "fog/lab/testbed.hpp"

namespace fog::lab {

/// Applies a script's faults to a healthy Testbed, and keeps track of the testbed's state.
class Injector {
 public:
  struct SiteState {
    bool running = true;
    bool full = false;
    Duration clock_error{};

    bool operator==(const SiteState&) const = default;
  };

  /// Removes from `copies` every copy that a fault may destroy. `seed` decides random partitions.
  Injector(Testbed& testbed, KnownCopies& copies, std::shared_ptr<const Routes> routes,
           std::uint64_t seed);

  Status inject(const Fault::Action& action);

  const Routes& routes() const { return *routes_; }
  const SiteState& site(std::size_t index) const { return sites_[index]; }
  /// Whether anything is wrong now with a link or a site.
  bool is_under_fault() const;

 private:
  Status apply(const Fault::Impair& change);
  Status apply(const Fault::SplitAtRandom& split);
  Status apply(const Fault::AtSite& action);
  Status apply(const Fault::Skew& skew);
  Status apply(const Fault::Wait& wait);

  Status start(std::size_t index);
  Status end(std::size_t index, Status (Testbed::*how)(std::size_t));
  Status set_full(std::size_t index, bool full);
  Status change_disk(std::size_t index, DiskChange change);

  Testbed& testbed_;
  KnownCopies& copies_;
  std::shared_ptr<const Routes> routes_;
  std::uint64_t seed_;
  std::vector<SiteState> sites_;
};

}  // namespace fog::lab
