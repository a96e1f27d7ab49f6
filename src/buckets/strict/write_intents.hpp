#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "fog/buckets/replica.hpp"
#include "fog/proto/strict.pb.h"

namespace fog::buckets {

/// Holds the content of a strict bucket's writes until the arbiter has decided them. A write that
/// times out, or whose site crashes, may still take effect, and must then find its content.
class WriteIntents {
 public:
  WriteIntents(Replica& replica, Catalog& catalog)
      : replica_(replica), catalog_(catalog), rows_(replica.site(), replica.id()) {}

  /// Before the loop runs. Gives the tokens of the writes that an earlier run left open.
  Result<std::vector<std::uint64_t>> load();

  /// Returns once the content and its holds are durable.
  Task<Status> make(const pb::Write& write);
  /// Only once the write has been applied here, or can never take effect.
  void release(std::uint64_t token);

 private:
  HoldReason reason_for(std::uint64_t token) const;

  Replica& replica_;
  Catalog& catalog_;
  BucketRows rows_;
  std::map<std::uint64_t, pb::StoredWriteIntent> open_;
};

}  // namespace fog::buckets
