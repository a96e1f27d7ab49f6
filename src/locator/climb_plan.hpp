#pragma once

#include <deque>
#include <functional>
#include <set>
#include <vector>

#include "fog/locator/record_table.hpp"

namespace fog {

/// Whom an iterative lookup asks next. It does no I/O.
///
/// After the reader's own server it climbs to the root. If the holders that a server named fail, it
/// first asks the children that they were named through, who may know of others. Only if a server
/// is silent, or no answer was authoritative, does it go on to all remaining sites, in waves: the
/// root's successor, and then the nearest.
class ClimbPlan {
 public:
  static constexpr std::size_t kWaveSize = 16;

  ClimbPlan(const Cluster& cluster, SiteId reader);

  /// Servers to ask at once; none when nobody is left. Those that are `presumed_down` come last.
  std::vector<SiteId> next_servers(const std::function<bool(SiteId)>& presumed_down);

  /// Gives the holders that had not been named before.
  std::vector<SiteId> answered(const ServerAnswer& answer);
  void stayed_silent(SiteId server) { silent_.push_back(server); }
  /// Where one holder is dead others may be, so from now on their timeouts run side by side.
  void holder_failed() { width_ = kWaveSize; }

  const std::vector<SiteId>& silent_servers() const { return silent_; }

 private:
  void begin_sweep(const std::function<bool(SiteId)>& presumed_down);
  std::vector<SiteId> take(std::size_t count, const std::function<bool(SiteId)>& presumed_down);

  const Cluster& cluster_;
  SiteId reader_;
  std::deque<SiteId> candidates_;
  std::size_t width_ = 1;
  bool sweeping_ = false;
  bool was_authoritative_ = false;
  std::set<SiteId> considered_;
  std::set<SiteId> named_;
  std::deque<SiteId> passed_over_;
  std::vector<SiteId> silent_;
};

}  // namespace fog
