#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <utility>

#include "fog/base/bytes.hpp"
#include "fog/base/progress.hpp"

namespace fog {

/// A ProgressBar for a count of bytes, whose total may be unknown.
class ByteProgress {
 public:
  explicit ByteProgress(std::string label) : bar_(std::move(label)) {}

  void expect(std::uint64_t total) { total_ = static_cast<double>(total); }
  void advance(std::size_t count) {
    done_ += static_cast<double>(count);
    bar_.update(total_ > 0 ? done_ / total_ : -1, format_size(done_));
  }

 private:
  ProgressBar bar_;
  double total_ = 0;
  double done_ = 0;
};

}  // namespace fog
