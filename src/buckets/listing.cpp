#include "fog/buckets/listing.hpp"

#include <algorithm>
#include <optional>
#include <string>
#include <utility>

#include "fog/base/name_limits.hpp"
#include "fog/buckets/history.hpp"

namespace fog::buckets {
namespace {

class PageBuilder {
 public:
  explicit PageBuilder(const pb::ListKeys& request)
      : request_(request), limit_(std::clamp<std::uint64_t>(request.limit(), 1, kMaxPageEntries)) {}

  Table table() const {
    switch (request_.select()) {
      case pb::ListKeys::VERSIONS:
        return Table::key_histories;
      case pb::ListKeys::CONFLICTS:
        return Table::conflicts;
      default:
        return Table::current_versions;
    }
  }

  std::string start() const {
    const std::string& after = request_.start_after();
    const std::optional<std::string> folder = folder_of(after);
    return std::max(request_.prefix(), folder ? beyond(*folder) : just_after(after));
  }

  Result<pb::ListKeys::Reply> build(const RowRange& rows) {
    for (seek_ = start(); seek_;) {
      const std::string first = *std::exchange(seek_, std::nullopt);
      FOG_TRY(rows.scan(first, std::bind_front(&PageBuilder::take, this)));
    }
    if (!intact_) {
      return failed("database: the row of a key is damaged");
    }
    return std::move(page_);
  }

 private:
  std::optional<std::string> folder_of(std::string_view key) const {
    const std::string& delimiter = request_.delimiter();
    if (delimiter.empty() || !key.starts_with(request_.prefix())) {
      return std::nullopt;
    }
    const std::size_t at = key.find(delimiter, request_.prefix().size());
    if (at == std::string_view::npos) {
      return std::nullopt;
    }
    return std::string(key.substr(0, at + delimiter.size()));
  }

  bool take(std::string_view key, std::string_view row) {
    const std::optional<std::string> folder = folder_of(key);
    bytes_ += key.size() + (folder ? 0 : row.size());
    const std::uint64_t count = page_.entries_size();
    if (count == limit_ || (count > 0 && bytes_ > BucketRows::kPageBytes)) {
      page_.set_more(true);
      return false;
    }
    pb::ListKeys::Reply::Entry& entry = *page_.add_entries();
    if (folder) {
      entry.set_key(*folder);
      seek_ = beyond(*folder);
      return false;
    }
    entry.set_key(std::string(key));
    intact_ = add_versions(row, entry);
    return intact_;
  }

  bool add_versions(std::string_view row, pb::ListKeys::Reply::Entry& entry) const {
    const int size = static_cast<int>(row.size());
    if (table() == Table::current_versions) {
      return entry.add_versions()->ParseFromArray(row.data(), size);
    }
    pb::History history;
    if (!history.ParseFromArray(row.data(), size)) {
      return false;
    }
    for (pb::ShownVersion& shown : show(history)) {
      if (table() == Table::key_histories || shown.standing() != pb::ShownVersion::REPLACED) {
        *entry.add_versions() = std::move(shown);
      }
    }
    return true;
  }

  const pb::ListKeys& request_;
  std::uint64_t limit_;
  pb::ListKeys::Reply page_;
  std::size_t bytes_ = 0;
  std::optional<std::string> seek_;
  bool intact_ = true;
};

}  // namespace

Task<Result<pb::ListKeys::Reply>> list_page(Runtime& runtime, const BucketRows& rows,
                                            const pb::ListKeys& request) {
  if (is_hidden_key(request.prefix())) {
    co_return pb::ListKeys::Reply();
  }
  PageBuilder builder(request);
  const RowRange range = rows.range(builder.table(), builder.start(), beyond(request.prefix()));
  co_return co_await runtime.offload([&] { return builder.build(range); });
}

}  // namespace fog::buckets
