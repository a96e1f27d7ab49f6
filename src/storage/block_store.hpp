#pragma once

#include <cstddef>
#include <optional>
#include <string_view>

#include "fog/base/bytes.hpp"
#include "fog/base/cid.hpp"

namespace fog {

/// A block up to this size is quick enough to hash on the event loop. Every node is one.
constexpr std::size_t kSmallBlockSize = 64 << 10;

/// A site's blocks, by CID. Any thread may call, and every call may block, `peek` aside.
///
/// A block is durable once `sync` and then the Database's sync have followed its `put`. A small
/// block needs only the second.
class BlockStore {
 public:
  virtual ~BlockStore() = default;

  /// `cid` must name `block`. A good copy that is there already is kept; a damaged one is replaced.
  virtual Status put(const Cid& cid, std::string_view block) = 0;

  /// Checked against its hash: Code::not_found if it is not here, and Code::failed if damaged.
  virtual Result<Bytes> get(const Cid& cid) = 0;
  /// Like `get`, where that needs neither the disk nor a long hash.
  virtual std::optional<Result<Bytes>> peek(const Cid& cid) = 0;

  virtual Status sync() = 0;
};

}  // namespace fog
