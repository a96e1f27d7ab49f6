#pragma once

#include <cstddef>
#include <functional>
#include <set>
#include <utility>

#include "fog/base/cid.hpp"
#include "fog/base/sync.hpp"
#include "fog/net/site_context.hpp"

namespace fog {

/// The site's complete copies in which a bad or missing block has been found. A copy stays listed,
/// through restarts too, until it has been read whole and found sound, or is gone.
class DamagedCopies {
 public:
  using Listener = std::function<Task<Status>(Cid object)>;

  explicit DamagedCopies(const SiteContext& site);

  /// Before the loop runs.
  Status load();
  /// `listener` is told of each copy that is added or removed, and of those that `load` finds.
  void listen(Listener listener) { listener_ = std::move(listener); }
  /// `repairer` is called when a copy should be checked without delay.
  void on_suspicion(std::function<void(const Cid&)> repairer) { repairer_ = std::move(repairer); }

  void add(const Cid& object);
  void remove(const Cid& object);
  /// Has a damaged copy checked now: damage was just found, or a write may have repaired it.
  void check_again(const Cid& object);

  const std::set<Cid>& all() const { return damaged_; }

  /// Returns once the listener has heard of every change so far.
  Task<Status> announce();
  std::size_t unannounced() const { return unannounced_.size(); }

 private:
  Task<Status> announce_round();

  Journal& journal_;
  Listener listener_;
  std::function<void(const Cid&)> repairer_;
  std::set<Cid> damaged_;
  std::set<Cid> unannounced_;
  SharedRounds announcements_;
};

}  // namespace fog
