#pragma once

#include <memory>
#include <optional>

#include "fog/storage/copy_source.hpp"

namespace fog {

namespace shards {
class ShardSource;
}

/// The blocks of one object that this site lacks: from a whole copy if one can be reached, and
/// otherwise from shards. It does not wait for a lookup that silent sites hold up.
class RemoteBlocks {
 public:
  RemoteBlocks(StorageContext& storage, const Cid& object);

  /// As CopySource::fetch.
  Task<Result<Bytes>> fetch(WantedBlock block);

  CopySource& copies() { return *copies_; }
  const Trace& trace() const { return *trace_; }

 private:
  using Effort = shards::ShardLocator::Effort;
  using Found = Result<std::shared_ptr<shards::ShardSource>>;

  Future<Result<Bytes>> ask_copies(const WantedBlock& block);
  Task<> wait_while_promising(Future<Result<Bytes>> copy);
  Task<Result<Bytes>> ask_shards(WantedBlock block, Effort effort);

  StorageContext& storage_;
  Cid object_;
  // A request that the other source has overtaken shares these, and may outlive this object.
  std::shared_ptr<Trace> trace_ = std::make_shared<Trace>();
  std::shared_ptr<CopySource> copies_;
  std::optional<Future<Found>> shards_;
  Effort effort_ = Effort::quick;
  bool shards_serve_ = false;
};

}  // namespace fog
