#include "fog/fuse/block_cache.hpp"

#include <iterator>

namespace fog::fuse {
namespace {

std::size_t cost_of(const Bytes& block) {
  constexpr std::size_t kBookkeeping = 256;
  return block.size() + kBookkeeping;
}

}  // namespace

std::optional<Bytes> BlockCache::find(const Place& place) {
  const std::scoped_lock lock(mutex_);
  const auto found = index_.find(place);
  if (found == index_.end()) {
    return std::nullopt;
  }
  blocks_.splice(blocks_.begin(), blocks_, found->second);
  return found->second->second;
}

void BlockCache::add(const Place& place, Bytes block) {
  const std::scoped_lock lock(mutex_);
  if (index_.contains(place)) {
    return;
  }
  used_ += cost_of(block);
  index_[place] = blocks_.emplace(blocks_.begin(), place, std::move(block));
  while (used_ > capacity_) {
    erase(std::prev(blocks_.end()));
  }
}

void BlockCache::drop(const Place& place) {
  const std::scoped_lock lock(mutex_);
  if (const auto found = index_.find(place); found != index_.end()) {
    erase(found->second);
  }
}

void BlockCache::erase(Blocks::iterator block) {
  used_ -= cost_of(block->second);
  index_.erase(block->first);
  blocks_.erase(block);
}

}  // namespace fog::fuse
