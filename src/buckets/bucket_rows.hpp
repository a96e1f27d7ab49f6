#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

#include "fog/base/cid.hpp"
#include "fog/disk/row_range.hpp"
#include "fog/net/site_context.hpp"

namespace fog::buckets {

/// A string that sorts after all keys that start with `prefix`. UTF-8 never has this byte.
inline std::string beyond(const std::string& prefix) {
  return prefix + '\xff';
}

/// Whether the key is a note or a request id, which sites keep for themselves and no client sees.
inline bool is_hidden_key(std::string_view key) {
  return key.starts_with('\xff');
}
/// The key of an object's note, which sorts after every client's key. See notes.hpp.
inline std::string note_key(const Cid& object) {
  return beyond("") + object.binary();
}
/// Likewise that of a request id. No CID starts with this letter. See request_ids.hpp.
inline std::string request_key(const std::string& id) {
  return beyond("") + 'r' + id;
}
inline std::string beyond_notes() {
  return beyond(beyond(""));
}

/// One bucket's part of each table.
class BucketRows {
 public:
  using Page = RowPage;
  static constexpr std::size_t kPageBytes = RowPage::kBytes;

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

}  // namespace fog::buckets
