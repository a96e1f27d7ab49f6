#pragma once

#include <compare>
#include <cstddef>
#include <cstdint>
#include <list>
#include <map>
#include <mutex>
#include <optional>
#include <utility>

#include "fog/base/bytes.hpp"
#include "fog/base/cid.hpp"

namespace fog::fuse {

/// An LRU cache of blocks. The site verifies a whole block at a time, while the kernel asks for a
/// few pages. Any thread may call.
class BlockCache {
 public:
  struct Place {
    Cid object;
    std::uint64_t index = 0;
    friend auto operator<=>(const Place&, const Place&) = default;
  };

  explicit BlockCache(std::size_t capacity) : capacity_(capacity) {}

  std::optional<Bytes> find(const Place& place);
  void add(const Place& place, Bytes block);
  void drop(const Place& place);

 private:
  using Blocks = std::list<std::pair<Place, Bytes>>;

  void erase(Blocks::iterator block);

  const std::size_t capacity_;
  std::mutex mutex_;
  Blocks blocks_;  // Most recently used first.
  std::map<Place, Blocks::iterator> index_;
  std::size_t used_ = 0;
};

}  // namespace fog::fuse
