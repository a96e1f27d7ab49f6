#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <string>

#include "fog/base/runtime.hpp"
#include "fog/proto/buckets.pb.h"

namespace fog::buckets {

/// The latest changes to a bucket's current versions, for watchers. Each watcher keeps its own
/// cursor, so a slow or dead watcher costs the site nothing.
class ChangeFeed {
 public:
  struct Event {
    std::string key;
    bool existed = false;
    bool exists = false;
    std::uint64_t origin = 0;
  };

  explicit ChangeFeed(Runtime& runtime) : runtime_(runtime), grown_(runtime) {}

  void add(Event event);
  Task<pb::WatchBucket::Reply> watch(pb::WatchBucket request);

 private:
  std::uint64_t end() const { return first_ + events_.size(); }
  void collect(std::uint64_t ignored_origin, pb::WatchBucket::Reply& reply) const;

  Runtime& runtime_;
  Condition grown_;
  std::uint64_t id_ = 0;  // Nothing is kept until the first watcher has come.
  std::deque<Event> events_;
  std::uint64_t first_ = 0;
  std::size_t bytes_ = 0;
};

}  // namespace fog::buckets
