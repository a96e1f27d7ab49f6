#include "fog/fuse/layout.hpp"

#include <algorithm>
#include <iterator>

namespace fog::fuse {

Layout::Layout(std::uint64_t stored_size) {
  assign(0, stored_size, Source::stored);
}

void Layout::resize(std::uint64_t size) {
  if (size > size_) {
    start_piece(size_, Source::zeros);
  }
  starts_.erase(starts_.lower_bound(size), starts_.end());
  size_ = size;
}

void Layout::assign(std::uint64_t offset, std::uint64_t length, Source source) {
  if (length == 0) {
    return;
  }
  const std::uint64_t end = offset + length;
  resize(std::max(size_, end));
  const Source after = source_at(end);
  starts_.erase(starts_.lower_bound(offset), starts_.upper_bound(end));
  start_piece(offset, source);
  if (end < size_) {
    start_piece(end, after);
  }
}

std::vector<Layout::Piece> Layout::pieces(std::uint64_t offset, std::uint64_t length) const {
  std::vector<Piece> pieces;
  const std::uint64_t end = std::min(size_, offset + length);
  for (auto next = starts_.upper_bound(offset); offset < end; offset += pieces.back().length) {
    const Source source = std::prev(next)->second;
    const std::uint64_t piece_end = next == starts_.end() ? end : std::min(end, (next++)->first);
    pieces.push_back({source, offset, piece_end - offset});
  }
  return pieces;
}

Layout::Source Layout::source_at(std::uint64_t offset) const {
  return std::prev(starts_.upper_bound(offset))->second;
}

void Layout::start_piece(std::uint64_t offset, Source source) {
  if (offset == 0 || source_at(offset - 1) != source) {
    starts_[offset] = source;
  }
}

}  // namespace fog::fuse
