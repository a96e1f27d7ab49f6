#pragma once

#include <cstdint>
#include <vector>

#include "fog/base/result.hpp"
#include "fog/base/runtime.hpp"
#include "fog/proto/names.pb.h"

namespace fog::buckets {

/// Logs that lie outside the cluster, one for each Arbiter with etcd. Entries are numbered by their
/// sequence, from 1. Every call is linearizable, and ends within some seconds. A call that gives
/// Code::unavailable may still take effect.
class SharedLog {
 public:
  struct Tail {
    std::uint64_t last = 0;
    /// The first few of the entries asked for, in order. Trimmed entries are left out.
    std::vector<pb::LogEntry> entries;
  };

  virtual ~SharedLog() = default;

  /// Does nothing if the log exists. The other calls fail if it does not.
  virtual Task<Status> create(pb::Arbiter arbiter) = 0;
  virtual Task<Result<Tail>> read(pb::Arbiter arbiter, std::uint64_t after) = 0;
  /// Adds `entry` if its sequence is the next. Gives the entries from that sequence on, whoever
  /// made them.
  virtual Task<Result<Tail>> append(pb::Arbiter arbiter, pb::LogEntry entry) = 0;
  virtual Task<Status> trim(pb::Arbiter arbiter, std::uint64_t up_to) = 0;
};

}  // namespace fog::buckets
