#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "fog/disk/journal.hpp"

namespace fog {

/// Eight bytes that sort as the numbers do.
std::string ordered(std::uint64_t number);
std::uint64_t from_ordered(std::string_view bytes);

/// The first string that sorts after `key`.
inline std::string just_after(const std::string& key) {
  return key + '\0';
}

/// The rows of a table whose keys start with `prefix`, which is then left out of the keys, with the
/// changes that the Journal has yet to write. A row that changes after its construction may be seen
/// as it was or as it is.
class RowRange {
 public:
  /// From `first` up to but not including `end`.
  RowRange(const Journal& journal, Table table, const std::string& prefix, std::string_view first,
           std::string_view end);
  /// All from `first` on, in a table whose keys are numbers or start with a CID.
  RowRange(const Journal& journal, Table table, const std::string& prefix = "",
           std::string_view first = "");

  /// From `first`, which must not lie before the range, to the range's end. It blocks.
  Status scan(std::string_view first, const Database::Visitor& visit) const;
  /// The same, for the event loop: it fails rather than wait for the disk.
  Status peek(std::string_view first, const Database::Visitor& visit) const;

  const std::string& first() const { return first_; }

 private:
  Status merge(std::string_view first, const Database::Visitor& visit, bool may_block) const;

  Database& database_;
  Table table_;
  std::string prefix_;
  std::string first_;
  std::string end_;
  WriteBatch unwritten_;
};

struct RowPage {
  /// A page ends once it has this much, so that it fits in a packet.
  static constexpr std::size_t kBytes = 256 << 10;

  std::vector<std::pair<std::string, std::string>> rows;
  bool more = false;
};

/// The first rows of `range`, for the event loop.
Task<Result<RowPage>> read_page(Runtime& runtime, RowRange range, std::size_t limit);

}  // namespace fog
