#pragma once

#include <cstdint>
#include <list>
#include <map>
#include <memory>
#include <vector>

#include "fog/base/background_job.hpp"
#include "fog/durability/repair_state.hpp"

namespace fog::durability {

/// The shards that other sites are sending here. An unfinished upload leaves nothing behind.
class ShardUploads {
 public:
  ShardUploads(const SiteContext& site, ObjectStore& objects);

  /// Gives the upload's number, for the sender's later calls. It refuses a second shard of one
  /// code.
  Task<Result<std::uint64_t>> begin(SiteId sender, RepairState& state, Cid object, Piece shard);

 private:
  struct Upload {
    Upload(Runtime& runtime, ObjectStore& objects) : writer(objects.write()), lock(runtime, 1) {}

    SiteId sender = 0;
    RepairState* state = nullptr;
    Cid object;
    Piece shard;
    std::uint64_t size = 0;
    std::uint64_t sequence = 0;
    Instant last_heard;
    ObjectWriter writer;
    std::list<ObjectWriter> carrier_writers;
    std::vector<Cid> carriers;
    Status status;
    Semaphore lock;
  };

  Result<std::shared_ptr<Upload>> find(SiteId sender, std::uint64_t number);
  Task<Status> take(Upload& upload, Bytes content, bool is_node);
  Task<Status> expire();
  Task<Reply<pb::WriteShard>> on_write(SiteId caller, Message<pb::WriteShard> request);
  Task<Reply<pb::EndShard>> on_end(SiteId caller, Message<pb::EndShard> request);

  const SiteContext& site_;
  ObjectStore& objects_;
  std::map<std::uint64_t, std::shared_ptr<Upload>> uploads_;
  BackgroundJob expiry_;
};

}  // namespace fog::durability
