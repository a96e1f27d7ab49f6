#pragma once

#include <cstdint>
#include <optional>

#include "fog/base/background_job.hpp"
#include "fog/net/site_context.hpp"

namespace fog {

/// Keeps what a site's Clock must remember through a restart: its steady time, and the latest time
/// that it trusted.
class ClockStore {
 public:
  explicit ClockStore(const SiteContext& site);

  /// Before the loop runs. `installed` is trusted if no later time is stored. From then on the
  /// clock is saved regularly.
  Status restore(std::optional<WallTime> installed);
  void save();

 private:
  Task<Status> save_regularly();

  const SiteContext& site_;
  BackgroundJob saves_;
  std::uint64_t changes_seen_ = 0;  // Of the Journal, after the last save.
  Duration pause_;
  Duration idle_{};
};

}  // namespace fog
