#include "fog/storage/shards/striping.hpp"

#include <algorithm>
#include <string>
#include <utility>

#include "fog/storage/dag.hpp"

namespace fog::shards {
namespace {

std::uint64_t divide_up(std::uint64_t whole, std::uint64_t part) {
  return (whole + part - 1) / part;
}

}  // namespace

std::uint64_t Striping::full_stripe() const {
  return erasure_.data * kLeafSize;
}

std::uint64_t Striping::stripes() const {
  return divide_up(size_, full_stripe());
}

std::uint64_t Striping::end_of(std::uint64_t stripe) const {
  return std::min(size_, begin_of(stripe + 1));
}

std::size_t Striping::leaves_in(std::uint64_t stripe) const {
  return divide_up(end_of(stripe) - begin_of(stripe), kLeafSize);
}

std::size_t Striping::cell_size(std::uint64_t stripe) const {
  return divide_up(end_of(stripe) - begin_of(stripe), erasure_.data);
}

std::uint64_t Striping::shard_size() const {
  return divide_up(size_, erasure_.data);
}

std::size_t Striping::leaf_size(std::uint64_t offset) const {
  return std::min<std::uint64_t>(kLeafSize, size_ - offset);
}

Cells Striping::cut(std::uint64_t stripe, const std::vector<Bytes>& leaves) const {
  Cells cells;
  if (end_of(stripe) - begin_of(stripe) == full_stripe()) {
    for (int index = 0; index < erasure_.data; ++index) {
      cells[index] = leaves[index];
    }
    return cells;
  }
  const std::size_t size = cell_size(stripe);
  std::string padded;
  padded.reserve(size * erasure_.data);
  for (const Bytes& leaf : leaves) {
    padded += leaf.view();
  }
  padded.resize(size * erasure_.data);
  const Bytes whole(std::move(padded));
  for (int index = 0; index < erasure_.data; ++index) {
    cells[index] = whole.slice(index * size, size);
  }
  return cells;
}

std::vector<int> Striping::cells_of_leaf(std::uint64_t offset) const {
  const std::size_t size = cell_size(stripe_at(offset));
  const std::uint64_t begin = offset % full_stripe();
  std::vector<int> indexes;
  for (std::size_t index = begin / size; index * size < begin + leaf_size(offset); ++index) {
    indexes.push_back(static_cast<int>(index));
  }
  return indexes;
}

Bytes Striping::leaf_from(const Cells& cells, std::uint64_t offset) const {
  const std::vector<int> indexes = cells_of_leaf(offset);
  const std::size_t length = leaf_size(offset);
  std::size_t skip = offset % full_stripe() % cell_size(stripe_at(offset));
  if (indexes.size() == 1) {
    return cells.at(indexes.front()).slice(skip, length);
  }
  std::string leaf;
  leaf.reserve(length);
  for (const int index : indexes) {
    leaf += cells.at(index).view().substr(std::exchange(skip, 0), length - leaf.size());
  }
  return Bytes(std::move(leaf));
}

}  // namespace fog::shards
