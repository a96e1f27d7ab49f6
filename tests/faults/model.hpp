#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <memory>
#include <set>
#include <string>

#include "fog/proto/names.pb.h"
#include "fog/sim/sim_cluster.hpp"

namespace fog::faults {

/// The one bucket, which every site holds.
constexpr const char* kBucket = "files";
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
};

/// How often each thing happened, to show that the runs exercise what they claim to.
using Tally = std::map<std::string, std::uint64_t>;

/// A simulated cluster, and what its clients have been promised.
struct Model {
  Model(std::uint64_t seed, Tally& counts);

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
  /// The site's promises no longer count.
  void lose_disk(SiteId site);
  /// The site's promises are now its heirs', whoever they are.
  void hand_over(SiteId site);
  /// Whether the bucket's policy has to have kept the key's content through the disks lost so far.
  bool must_be_readable(const Key& key) const;

  std::unique_ptr<SimCluster> sim;
  Tally& tally;
  std::deque<Object> objects;
  std::deque<Key> keys;
  pb::Policy policy;
  std::set<SiteId> full_disks;
  std::set<SiteId> lost_disks;
  std::set<SiteId> leavers;  ///< Told to leave at some time, so others may have what they had.
};

}  // namespace fog::faults
