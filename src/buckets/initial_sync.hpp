#pragma once

#include <functional>
#include <optional>
#include <set>

#include "fog/buckets/replica.hpp"

namespace fog::buckets {

constexpr std::string_view kRegistryId = ".";

/// Finds out when a Replica that began empty has caught up, and so may say that a key is not there.
///
/// That is once it has all that some member had. A member that may itself have lost its names
/// counts for nothing, unless all members say so of themselves. For the registry it does count, or
/// a new cluster with one site switched off would never get going.
class InitialSync {
 public:
  /// `compare` has a member's vector compared in the background. `on_synced` must have the
  /// neighbours told.
  InitialSync(Replica& replica, std::function<void(SiteId)> compare,
              std::function<void()> on_synced);

  void hear(SiteId member, const pb::ReplicaState& state);

  /// Waits a moment until the site may say that a key is not there, and else gives
  /// Code::unavailable.
  Task<Status> await();
  /// The same without waiting.
  Status check() const;

 private:
  bool is_registry() const { return replica_.id() == kRegistryId; }
  bool has_caught_up() const;
  bool may_deny() const;
  void review();
  Task<Status> ask_around();

  Replica& replica_;
  std::function<void(SiteId)> compare_;
  std::function<void()> on_synced_;
  std::optional<VersionVector> expected_;
  std::set<SiteId> blank_members_;
  std::size_t members_asked_ = 0;
  BackgroundJob asking_;
};

}  // namespace fog::buckets
