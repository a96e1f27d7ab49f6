#pragma once

#include <set>
#include <vector>

#include "fog/cluster/cluster.hpp"
#include "fog/proto/names.pb.h"

namespace fog::buckets {

/// The sites that hold a bucket's names, and the tree along which they gossip. The tree follows the
/// cluster's: each member hangs under its nearest ancestor that is also a member. Of the members
/// with no such ancestor, the first is the top, and the others hang under it.
///
/// This refers to the Cluster and the record without copying them, so make one where it is needed.
class Members {
 public:
  Members(const Cluster& cluster, const pb::BucketRecord& record)
      : cluster_(cluster), record_(record) {}

  bool contains(SiteId site) const;
  /// Whether all the bucket's sites were lost.
  bool is_empty() const;
  std::vector<SiteId> others(SiteId self) const;

  /// Whether `self` is the top of the tree, and so finds what is stable and expires old versions.
  bool is_maintainer(SiteId self) const;
  /// The neighbours of `self` in the tree that the members form without `left_out`.
  std::set<SiteId> neighbours(SiteId self, const std::set<SiteId>& left_out) const;

 private:
  bool counts(SiteId site, const std::set<SiteId>& left_out) const;
  std::vector<SiteId> highest_from(std::vector<SiteId> sites,
                                   const std::set<SiteId>& left_out) const;

  const Cluster& cluster_;
  const pb::BucketRecord& record_;
};

}  // namespace fog::buckets
