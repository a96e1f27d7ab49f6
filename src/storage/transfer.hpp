#pragma once

#include <map>
#include <memory>

#include "fog/storage/holders.hpp"

namespace fog {

/// The failure of a read or a lookup, with the object named.
Error about(const Cid& object, const Error& error);

/// The blocks of one object, for all who are reading it at this site. A block comes from the local
/// disk if it is there and sound; otherwise it is fetched, once for everyone, and kept.
class Transfer : public std::enable_shared_from_this<Transfer> {
 public:
  Transfer(StorageContext& storage, const Cid& object);

  /// A verified block of the object. `size` is 0 if not known. Failures name the object.
  Future<Result<Bytes>> block(const Cid& cid, std::uint64_t size);

  /// A reader has had every block: the site has a complete copy, to be recorded in the background.
  void keep(std::uint64_t size);
  /// Waits for that, if it is under way.
  Task<> kept(Instant deadline);

  const Cid& object() const { return object_; }
  Holders& holders() { return holders_; }

 private:
  using Self = std::shared_ptr<Transfer>;

  Task<> load(Self self, Cid cid, std::uint64_t size);
  Task<Status> record(Self self, std::uint64_t size);
  Error explain(const Cid& cid, const Error& local, const Error& remote) const;

  StorageContext& storage_;
  Cid object_;
  Holders holders_;
  // A fetched block stays here until it is on the disk, so that nobody misses it in between.
  std::map<Cid, Future<Result<Bytes>>> loading_;
  std::size_t unstored_ = 0;
  Condition stored_;
  Status store_status_;
  std::optional<Future<Status>> recorded_;
};

}  // namespace fog
