#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "fog/locator/site_context.hpp"

namespace fog::names {

/// Eight bytes that sort as the numbers do.
std::string ordered(std::uint64_t number);
std::uint64_t from_ordered(std::string_view bytes);

/// The first string that sorts after `key`.
inline std::string just_after(const std::string& key) {
  return key + '\0';
}

/// A string that sorts after all keys that start with `prefix`. UTF-8 never has this byte.
inline std::string beyond(const std::string& prefix) {
  return prefix + '\xff';
}

/// Some of a bucket's rows, with the changes that the Journal has yet to write. It is for a worker
/// thread, and is right only while those rows do not change.
class RowRange {
 public:
  RowRange(const Journal& journal, Table table, const std::string& prefix, std::string_view first,
           std::string_view end);

  /// From `first`, which must not lie before the range, to the range's end. It blocks.
  Status scan(std::string_view first, const Database::Visitor& visit) const;
  /// The same, for the event loop: it fails rather than wait for the disk.
  Status peek(std::string_view first, const Database::Visitor& visit) const;

 private:
  Status merge(std::string_view first, const Database::Visitor& visit, bool may_block) const;

  Database& database_;
  Table table_;
  std::string prefix_;
  std::string end_;
  WriteBatch unwritten_;
};

/// One bucket's part of each table.
class BucketRows {
 public:
  struct Page {
    std::vector<std::pair<std::string, std::string>> rows;
    bool more = false;
  };
  /// A page ends once it has this much, so that it fits in a packet.
  static constexpr std::size_t kPageBytes = 256 << 10;

  BucketRows(const SiteContext& site, const std::string& id) : site_(site), prefix_(id + '\0') {}

  void put(Table table, std::string_view key, std::string value);
  void erase(Table table, std::string_view key);

  /// No row gives an empty message.
  template <typename Message>
  Task<Result<Message>> get(Table table, std::string key) const {
    co_return parse_row<Message>(co_await site_.journal.get(table, prefix_ + key));
  }

  RowRange range(Table table, std::string_view first, std::string_view end) const {
    return {site_.journal, table, prefix_, first, end};
  }
  /// The first rows of that range, which must not change meanwhile.
  Task<Result<Page>> read(Table table, std::string first, std::string end,
                          std::size_t limit = 1000) const;

  /// All the bucket's rows of a table, before the loop runs.
  Status load(Table table, const Database::Visitor& visit) const;

  /// How much has been put or erased since the site started.
  std::uint64_t bytes_changed() const { return bytes_changed_; }

 private:
  const SiteContext& site_;
  std::string prefix_;
  std::uint64_t bytes_changed_ = 0;
};

}  // namespace fog::names
