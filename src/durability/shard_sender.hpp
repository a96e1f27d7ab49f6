#pragma once

#include <map>
#include <vector>

#include "fog/durability/repair_state.hpp"
#include "fog/storage/shards/striping.hpp"

namespace fog::durability {

/// For each site that was given a piece: all that it now has of the object, or why it failed.
using Outcomes = std::map<SiteId, Result<Pieces>>;

/// Reads an object once, from wherever it is, and streams the given shards to their sites, a stripe
/// at a time. The sender stores none of the shards. A site that fails does not stop the others.
class ShardSender {
 public:
  /// `shards` are of one code, and at different sites. `pace` is told of all that is sent.
  ShardSender(RepairState& state, ObjectStore& objects, const Facts& facts, const Pieces& shards,
              ObjectStore::Pace pace);

  /// It fails if the object cannot be read.
  Task<Result<Outcomes>> run();

 private:
  struct Target {
    Piece shard;
    std::uint64_t upload = 0;
    std::uint64_t sequence = 0;
    Result<Pieces> outcome = Pieces();
  };

  Task<Status> send_nodes();
  Task<Status> send_stripes();
  Task<Result<shards::Cells>> encode(ObjectReader& reader, std::uint64_t stripe);
  Task<> keep_pace(std::uint64_t bytes);
  std::vector<Target*> live();
  Task<> finish_calls();
  Task<bool> begin(Target& target);
  Task<bool> write(Target& target, Bytes content, bool is_node);
  Task<bool> end(Target& target, bool abandon);

  RepairState& state_;
  ObjectStore& objects_;
  const SiteContext& site_;
  const Facts& facts_;
  shards::Striping striping_;
  ObjectStore::Pace pace_;
  std::vector<Target> targets_;
  Race<bool> calls_;
};

}  // namespace fog::durability
