#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include <gtest/gtest.h>

#include "fog/base/result.hpp"

namespace fog {

/// What clients asked of some keys and were told, in the order that it happened. Any thread may
/// call. The empty value stands for a key that is not there.
class History {
 public:
  struct Call {
    std::string key;
    std::optional<std::string> writes;  ///< Nothing for a read.
    std::optional<std::string> only_if;
  };

  /// A call that never ends may take effect at any later time, or not at all.
  std::size_t begin(Call call);
  void end_read(std::size_t call, const Result<std::string>& value);
  void end_write(std::size_t call, const Status& outcome);

  /// How many calls have had an answer.
  std::size_t answered() const;
  /// Whether each key's calls could have taken effect one at a time, each between its two ends.
  testing::AssertionResult is_linearizable() const;

 private:
  struct Record : Call {
    std::uint64_t began = 0;
    std::optional<std::uint64_t> ended;
    bool was_refused = false;
  };
  class Search;

  mutable std::mutex mutex_;
  std::vector<Record> records_;
  std::uint64_t clock_ = 0;
};

}  // namespace fog
