#pragma once

#include <memory>
#include <optional>

#include "fog/storage/block_source.hpp"
#include "fog/storage/holders.hpp"

namespace fog {

/// The blocks of one object that this site lacks: from a whole copy if one can be reached, and
/// otherwise from a BlockSource. It does not wait for a lookup that silent sites hold up.
class RemoteBlocks {
 public:
  RemoteBlocks(StorageContext& storage, const Cid& object);

  /// As Holders::fetch.
  Task<Result<Bytes>> fetch(WantedBlock block);

  Holders& holders() { return *holders_; }

 private:
  using Found = Result<std::shared_ptr<BlockSource>>;

  Future<Result<Bytes>> ask_holders(const WantedBlock& block);
  Task<> wait_while_promising(Future<Result<Bytes>> copy);
  Task<Result<Bytes>> ask_source(WantedBlock block, BlockSources::Effort effort);

  StorageContext& storage_;
  Cid object_;
  // Requests that a source has overtaken share it, and may outlive this.
  std::shared_ptr<Holders> holders_;
  std::optional<Future<Found>> source_;
  BlockSources::Effort effort_ = BlockSources::Effort::quick;
  bool source_serves_ = false;
};

}  // namespace fog
