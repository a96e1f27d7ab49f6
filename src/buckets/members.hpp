#pragma once

#include <set>
#include <vector>

#include "fog/cluster/cluster.hpp"
#include "fog/proto/names.pb.h"

namespace fog::buckets {

/// The sites that hold a bucket's names, and the tree along which they gossip: the cluster's tree,
/// in which each member hangs under its nearest ancestor that is one too. Members with no such
/// ancestor hang under the first of them.
///
/// It is a view of the Cluster and the record as they are now, so make one where it is needed.
class Members {
 public:
  Members(const Cluster& cluster, const pb::BucketRecord& record)
      : cluster_(cluster), record_(record) {}

  bool contains(SiteId site) const;
  /// All its sites were lost.
  bool is_empty() const;
  std::vector<SiteId> others(SiteId self) const;

  /// Whether `self` is the top of the tree, and so finds what is stable and expires old versions.
  bool is_maintainer(SiteId self) const;
  /// Those next to `self` in the tree of the members that are not `left_out`.
  std::set<SiteId> neighbours(SiteId self, const std::set<SiteId>& left_out) const;

 private:
  bool counts(SiteId site, const std::set<SiteId>& left_out) const;
  std::vector<SiteId> highest_from(std::vector<SiteId> sites,
                                   const std::set<SiteId>& left_out) const;

  const Cluster& cluster_;
  const pb::BucketRecord& record_;
};

}  // namespace fog::buckets
