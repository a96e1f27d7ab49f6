#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <utility>

namespace fog {

/// A run of bytes that copies and slices share, so that a block travels without being copied.
class Bytes {
 public:
  Bytes() = default;
  explicit Bytes(std::string content);

  /// Uninitialised room, to be filled through `writable` before anyone else sees it.
  static Bytes allocate(std::size_t size);
  std::span<char> writable() { return {start_.get(), size_}; }

  std::string_view view() const { return {start_.get(), size_}; }
  std::size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }

  /// At most `length` bytes from `offset`, which must not lie beyond the end.
  Bytes slice(std::size_t offset, std::size_t length = std::string_view::npos) const;

  /// The same bytes, which keep `guard` alive for as long as any copy or slice of them lives.
  Bytes guarding(std::shared_ptr<void> guard) const;

 private:
  Bytes(std::shared_ptr<char> start, std::size_t size) : start_(std::move(start)), size_(size) {}

  std::shared_ptr<char> start_;
  std::size_t size_ = 0;
};

/// Such as "512 B" or "1.5 MiB".
std::string format_size(double bytes);

}  // namespace fog
