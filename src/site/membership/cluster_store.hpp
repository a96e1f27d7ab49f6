#pragma once

#include <string>
#include <string_view>

#include "fog/cluster/cluster.hpp"

namespace fog {

/// Where a site or the administrator keeps the cluster's description, and how it verifies a
/// description. There is a real store and a simulated one. Any thread may call, and every call may
/// block.
class ClusterStore {
 public:
  virtual ~ClusterStore() = default;

  /// The same for all sites of a cluster, for good, and unlike any other cluster's.
  virtual std::string cluster_id() const = 0;

  /// The text that is sent between sites, with its signature.
  virtual std::string format(const Description& description) const = 0;
  /// Bad input unless `text` is a sound description that the cluster's CA has signed.
  virtual Result<Cluster> verify(std::string_view text) const = 0;
  /// Durably, and all or nothing.
  virtual Status store(const Description& description) = 0;
};

}  // namespace fog
