#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include "fog/proto/names.pb.h"
#include "fog/sim/sim_cluster.hpp"

namespace fog::faults {

/// The bucket of the workload, which every site holds.
constexpr const char* kBucket = "files";
/// A bucket of the first two sites alone, whose name other sites create again.
constexpr const char* kPrivateBucket = "office";
/// Enough for each policy that it may have.
constexpr std::size_t kFewestSites = 4;

struct Object {
  Bytes content;
  Cid cid;
  /// Sites that acknowledged a write or a pin of it, have not been told to let it go, and still
  /// have the disk that they had then.
  std::set<SiteId> keepers;
  std::set<SiteId> damaged_at;
  std::set<SiteId> changing_at;  ///< A pin or an unpin is under way there.
  /// A keeper was removed and has handed it over, and nothing since excuses its heir.
  bool inherited = false;
  bool unpinned = false;  ///< At any site, ever.
};

/// A key that is written once, and perhaps deleted later.
struct Key {
  enum class Must { exist, be_gone, either };

  std::string name;
  Object* object = nullptr;
  SiteId writer = 0;
  Must must = Must::either;
  SiteId witness = 0;  ///< The site whose acknowledgement `must` rests on.
  bool deleting = false;
  bool keeps_old_version = false;  ///< It was deleted, in a bucket that keeps that for a day.
  bool may_return = false;         ///< A site has salvaged names since it was written.
  /// At some time no disk had a sound, held copy of it, through no fault of the sites.
  bool lost_last_copy = false;
};

/// An acknowledged change of the bucket's placement or copies.
struct SettingChange {
  SiteId site = 0;
  std::string value;
};

/// How often each thing happened, to show that the runs exercise what they claim to.
using Tally = std::map<std::string, std::uint64_t>;

/// A simulated cluster, and what its clients have been promised.
struct Model {
  Model(std::uint64_t seed, std::size_t sites, Tally& counts);

  World& world() const { return sim->world(); }
  const std::string& name(SiteId site) const { return sim->cluster().name(site); }
  SiteId any_site() const;
  Object& any_object();
  /// Of any shape, and like no other.
  Object& new_object();

  /// Counts an event, and logs it among the sites' own lines.
  void note(const std::string& kind, const std::string& detail = "") const;

  /// Whether the site runs, and has an undamaged, complete copy.
  bool has_sound_copy(SiteId site, const Object& object) const;
  /// Whether the site's disk has every block of the object, sound.
  bool has_blocks(SiteId site, const Object& object) const;
  /// The sites whose disks have a sound copy of the object, and a hold on it for the bucket.
  std::vector<SiteId> sound_holders(const Object& object) const;
  /// To be called when the injector has destroyed something: notes which keys that excuses.
  void note_losses();

  /// The site's promises no longer count.
  void lose_disk(SiteId site);
  /// The site's promises are now its heirs', whoever they are.
  void hand_over(SiteId site);
  /// Whether the bucket's policy has to have kept the key's content through the disks lost so far,
  /// or only the sites themselves could have given up its last sound copy.
  bool must_be_readable(const Key& key) const;

  std::unique_ptr<SimCluster> sim;
  Tally& tally;
  std::deque<Object> objects;
  std::deque<Key> keys;
  pb::Policy policy;  ///< The first.
  bool has_policy_changed = false;
  pb::BucketRecord established;  ///< The bucket, as it was created.
  std::vector<SettingChange> placement_changes;
  std::vector<SettingChange> copies_changes;
  std::set<SiteId> full_disks;
  std::set<SiteId> lost_disks;
  std::set<SiteId> leavers;  ///< Told to leave at some time, so others may have what they had.
};

}  // namespace fog::faults
