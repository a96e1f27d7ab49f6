#pragma once

#include <deque>
#include <optional>
#include <string>
#include <vector>

#include "fog/storage/object_reader.hpp"

namespace fog {

/// Stores one object as its bytes come, hashing and writing several blocks at once. A writer that
/// is destroyed unfinished leaves no object, and its blocks are freed. One call at a time, and none
/// after a failure.
class ObjectWriter {
 public:
  explicit ObjectWriter(StorageContext& storage) : storage_(storage) {}

  /// The bytes may come in any amounts; whole leaves are not copied. It waits while the disk is
  /// behind.
  Task<Status> append(Bytes piece);

  /// What it keeps in memory until more comes.
  std::size_t buffered() const { return partial_.size(); }

  /// Each whole leaf of zeros after the first costs only its link.
  Task<Status> append_zeros(std::uint64_t count);

  /// A range that lies within another object, which is fetched if need be. Where this site has a
  /// complete copy of `source`, a leaf that stays whole costs only its link.
  Task<Status> append_from(Cid source, ByteRange range, std::optional<SiteId> fallback_holder);

  /// The object is complete and announced, but not yet synced, and safe from eviction only while
  /// this writer lives. The caller holds it in the Catalog, and syncs the Journal.
  Task<Result<DagLink>> finish();

  /// Finishes, pins and syncs: once this has succeeded the object is durable.
  Task<Result<DagLink>> finish_and_pin();

 private:
  Task<Status> copy(std::shared_ptr<Transfer> source, ByteRange range);
  Task<Status> link_leaves(std::shared_ptr<Transfer> source, ByteRange range);
  Task<Status> open();
  Task<Status> add_refs(const std::vector<DagLink>& leaves);
  Task<Status> link_leaf(DagLink stored);
  Task<Status> start_leaf(Bytes content);
  Task<Status> finish_leaves(std::size_t leave);
  Task<Status> store_nodes();

  StorageContext& storage_;
  BlockRefs::OwnerHandle owner_handle_;
  Catalog::ObjectHandle finished_;
  std::string partial_;
  std::deque<Future<Result<DagLink>>> leaves_;  // Being hashed and stored, in order.
  bool any_leaf_ = false;
  std::optional<DagLink> zeros_;
  DagBuilder dag_;
};

}  // namespace fog
