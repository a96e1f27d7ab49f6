#pragma once

#include <functional>
#include <optional>
#include <set>

#include "fog/buckets/replica.hpp"

namespace fog::buckets {

constexpr std::string_view kRegistryId = ".";

/// Finds out when a Replica that began empty has caught up, and so may say that a key is not there.
///
/// The Replica has caught up once it has every commit that some other member had. A blank member,
/// which may itself have lost its names, does not count, unless all members are blank. For the
/// registry a blank member does count, or a new cluster with one site switched off could never
/// start.
class InitialSync {
 public:
  /// `compare` must start a comparison of vectors with a member, in the background. `on_synced`
  /// must tell the neighbours that this Replica is no longer blank.
  InitialSync(Replica& replica, std::function<void(SiteId)> compare,
              std::function<void()> on_synced);

  void hear(SiteId member, const pb::ReplicaState& state);

  /// Waits briefly until the site may say that a key is not there. Gives Code::unavailable if it
  /// still may not.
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
