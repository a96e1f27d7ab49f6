#pragma once

#include <functional>
#include <set>
#include <stop_token>
#include <thread>

#include "fog/client/bucket_watch.hpp"
#include "fog/fuse/volume.hpp"

namespace fog::fuse {

/// Follows what others do to the bucket, on a thread of its own, for as long as it lives.
///
/// The kernel looks a file's name up on every use, so all that can go stale are the attributes of
/// folders and of open files. To invalidate those never blocks. Invalidating a name would: it waits
/// for requests in that folder, and for ever if the mount is killed meanwhile.
class Watcher {
 public:
  using Invalidate = std::function<void(NodeId)>;

  Watcher(Volume& volume, BucketWatch watch, Invalidate invalidate);

 private:
  void run(const std::stop_token& stop);
  void note(const BucketEvents::Event& event, std::set<NodePtr>& stale) const;
  void update(Node& node) const;

  Volume& volume_;
  BucketWatch watch_;
  Invalidate invalidate_;
  std::jthread thread_;
};

}  // namespace fog::fuse
