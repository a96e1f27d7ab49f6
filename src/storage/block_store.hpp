#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>

#include "fog/base/bytes.hpp"
#include "fog/base/cid.hpp"
#include "fog/disk/disk.hpp"

namespace fog {

/// A block up to this size is quick enough to hash on the event loop. Every node is this small.
constexpr std::size_t kSmallBlockSize = 64 << 10;

/// Stands for one copy of an object, whole, partial or still being written.
using OwnerId = std::uint64_t;

/// A site's blocks, by CID. A block stays for as long as any owner refers to it. An owner has at
/// most one reference to a block, however often it adds one. Any thread may call, and every call
/// may block, `peek` aside.
///
/// A block is durable once `sync` and then the Database's sync have followed its `put` or
/// `add_ref`. A small block needs only the Database's sync.
class BlockStore {
 public:
  virtual ~BlockStore() = default;

  /// `cid` must name `block`. A good copy that is there already is kept; a damaged one is replaced.
  /// Code::no_space if the quota or the disk has no room for it.
  virtual Status put(const Cid& cid, std::string_view block, OwnerId owner) = 0;
  /// Adds a reference to a stored block, without reading it. Code::not_found if it is not here.
  virtual Status add_ref(const Cid& cid, OwnerId owner) = 0;
  /// Drops some of the owner's references, and says whether none is left. Nobody may be adding
  /// references for the owner, and no crash may bring back an object that needs them.
  virtual Result<bool> release(OwnerId owner) = 0;

  /// Checked against its hash: Code::not_found if it is not here, and Code::failed if damaged.
  virtual Result<Bytes> get(const Cid& cid) = 0;
  /// Like `get`, where that needs neither the disk nor a long hash.
  virtual std::optional<Result<Bytes>> peek(const Cid& cid) = 0;

  virtual Status sync() = 0;

  /// Frees the space of writes that a crash cut short. Once after each start is enough.
  virtual Status tidy() = 0;

  /// Whether a file with blocks has gone, or been cut short, since the last call. It reads none.
  virtual Result<bool> has_lost_files() = 0;
  /// Whether any of the owner's blocks was in such a file.
  virtual Result<bool> has_lost_blocks(OwnerId owner) = 0;

  /// How many files hold content that no row knows of. They are never removed. It does not block.
  virtual std::size_t unlisted_files() const = 0;

  /// What the blocks count against the quota. It does not block.
  virtual std::uint64_t used() const = 0;
  /// Of the disk, or of the quota where that is less.
  virtual Result<DiskSpace> space() = 0;
};

}  // namespace fog
