#pragma once

#include <cstddef>
#include <span>
#include <string_view>

#include "fog/base/result.hpp"
#include "fog/base/runtime.hpp"

namespace fog {

/// A reliable, ordered run of bytes each way. One read and one write may be under way at a time,
/// and the stream must outlive them. Every failure is Code::unavailable, and final.
class Stream {
 public:
  virtual ~Stream() = default;

  /// At least one byte. The end of the stream is a failure too.
  virtual Task<Result<std::size_t>> read_some(std::span<char> buffer) = 0;
  /// All of `head`, then all of `tail`.
  virtual Task<Status> write(std::string_view head, std::string_view tail) = 0;
  /// Fails what is under way. Destruction closes too.
  virtual void close() = 0;
};

}  // namespace fog
