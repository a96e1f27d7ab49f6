#pragma once

#include <cstdint>
#include <vector>

#include "fog/proto/durability.pb.h"
#include "fog/storage/catalog.hpp"

namespace fog::durability {

/// Both ends of the FailureDetector's probe. A site passes if it answers and its disk has not
/// failed. The answer also says how much the site holds, which placement needs.
class HealthCheck {
 public:
  HealthCheck(const SiteContext& site, Catalog& catalog, Duration grace);

  /// The bytes that each site holds, by SiteId, as last heard and added to since.
  const std::vector<std::uint64_t>& loads() const { return loads_; }
  void add_load(SiteId site, std::uint64_t bytes);

 private:
  Task<Status> probe(SiteId site);
  Task<Reply<pb::ProbeSite>> on_probe(SiteId caller, Message<pb::ProbeSite> request);

  const SiteContext& site_;
  Catalog& catalog_;
  std::vector<std::uint64_t> loads_;
};

}  // namespace fog::durability
