#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <vector>

namespace fog::fuse {

/// Where each byte of a file that is being changed comes from. No byte ever changes its offset.
class Layout {
 public:
  enum class Source : std::uint8_t {
    stored,  ///< The version that the changes started from.
    staged,  ///< Written since.
    zeros,
  };

  struct Piece {
    Source source;
    std::uint64_t offset;
    std::uint64_t length;
    friend bool operator==(const Piece&, const Piece&) = default;
  };

  explicit Layout(std::uint64_t stored_size);

  std::uint64_t size() const { return size_; }
  std::size_t piece_count() const { return starts_.size(); }

  /// Growing adds zeros.
  void resize(std::uint64_t size);
  /// Grows the file if the range ends beyond it.
  void assign(std::uint64_t offset, std::uint64_t length, Source source);

  /// The fewest pieces that cover what the file has of a range, in order.
  std::vector<Piece> pieces(std::uint64_t offset, std::uint64_t length) const;

 private:
  // A piece ends where the next starts, and no two neighbours have the same source.
  std::map<std::uint64_t, Source> starts_;
  std::uint64_t size_ = 0;

  Source source_at(std::uint64_t offset) const;
  void start_piece(std::uint64_t offset, Source source);
};

}  // namespace fog::fuse
