#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "fog/base/runtime.hpp"
#include "fog/storage/shards/shard.hpp"

namespace fog::shards {

/// Tells a read where an object's shards are, as the Locator does for whole copies.
class ShardLocator {
 public:
  enum class Effort { quick, thorough };

  struct Locations {
    std::uint64_t object_size = 0;
    std::vector<Shard> shards;  ///< At least one.
  };

  virtual ~ShardLocator() = default;

  /// If not, no object has shards, and reads need not ask.
  virtual bool may_have_shards() const = 0;
  /// Code::not_found if the object has none. `writer` is a site that may know more than this one.
  virtual Task<Result<Locations>> locate(Cid object, std::optional<SiteId> writer,
                                         Effort effort) = 0;
};

}  // namespace fog::shards
