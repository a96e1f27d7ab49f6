#pragma once

#include <map>
#include <memory>

#include "fog/storage/remote_blocks.hpp"

namespace fog {

/// The failure of a read or a lookup, with the object named.
Error read_failure(const Cid& object, const Error& error);

/// The blocks of one object, for all who are reading it at this site. A block comes from the local
/// disk if it is there and sound; otherwise it is fetched, once for everyone, and kept.
class Transfer : public std::enable_shared_from_this<Transfer> {
 public:
  enum class Purpose {
    read,
    keep,   ///< The copy is to be held, so it takes what room it needs.
    scrub,  ///< It does not count as a use of the copy.
  };

  Transfer(StorageContext& storage, const Cid& object, Purpose purpose = Purpose::read);

  /// A reader is about to read that many bytes. If they exceed the quota, they are passed on and
  /// not stored.
  void expect(std::uint64_t bytes);

  /// A verified block of the object. Failures name the object.
  Future<Result<Bytes>> block(const WantedBlock& wanted);

  /// A reader has had every block: the site has a complete copy, to be recorded in the background.
  void record_copy(std::uint64_t size);
  /// Waits for `keep` to finish, if it is under way, and gives its outcome.
  Task<Status> wait_until_recorded(Instant deadline = Instant::max());
  /// Why it has stopped storing blocks, if it has. Reading goes on all the same.
  const Status& store_status() const { return store_status_; }
  /// Waits until the blocks so far are durable.
  Task<Status> flush();

  std::uint64_t blocks_repaired() const { return blocks_repaired_; }

  const Cid& object() const { return object_; }
  CopySource& copies() { return remote_.copies(); }
  const Trace& trace() const { return remote_.trace(); }

 private:
  using Self = std::shared_ptr<Transfer>;

  Task<> load(Self self, WantedBlock wanted);
  Task<> note_miss(Self self, Cid cid, Code why);
  Task<Status> look_up();
  Task<> wait_until_stored();
  Task<> pass_on_and_store(Cid cid, Bytes block, bool is_here);
  Task<Status> store(Cid cid, Bytes block, bool is_here);
  Task<Status> record(Self self, std::uint64_t size);
  Error explain(const Cid& cid, const Error& local, const Error& remote) const;

  StorageContext& storage_;
  Cid object_;
  Purpose purpose_;
  Catalog::ObjectHandle handle_;
  BlockRefs::OwnerHandle owner_handle_;
  bool looked_up_ = false;
  RemoteBlocks remote_;
  // A fetched block stays here until it is on the disk, so that nobody misses it in between.
  std::map<Cid, Future<Result<Bytes>>> loading_;
  std::size_t unstored_ = 0;
  Condition stored_;
  Status store_status_;
  std::uint64_t blocks_repaired_ = 0;
  std::optional<Future<Status>> recorded_;
};

}  // namespace fog
