#include "fog/disk/row_range.hpp"

#include <boost/endian/conversion.hpp>

#include "fog/base/check.hpp"

namespace fog {

std::string ordered(std::uint64_t number) {
  std::string bytes(sizeof number, '\0');
  boost::endian::store_big_u64(reinterpret_cast<unsigned char*>(bytes.data()), number);
  return bytes;
}

std::uint64_t from_ordered(std::string_view bytes) {
  FOG_CHECK(bytes.size() >= sizeof(std::uint64_t));
  return boost::endian::load_big_u64(reinterpret_cast<const unsigned char*>(bytes.data()));
}

RowRange::RowRange(const Journal& journal, Table table, const std::string& prefix,
                   std::string_view first, std::string_view end)
    : database_(journal.database()),
      table_(table),
      prefix_(prefix),
      first_(first),
      end_(prefix + std::string(end)),
      unwritten_(journal.unwritten(table, prefix + std::string(first), end_)) {}

RowRange::RowRange(const Journal& journal, Table table, const std::string& prefix,
                   std::string_view first)
    : RowRange(journal, table, prefix, first, std::string(sizeof(std::uint64_t) + 1, '\xff')) {}

Status RowRange::scan(std::string_view first, const Database::Visitor& visit) const {
  return merge(first, visit, true);
}

Status RowRange::peek(std::string_view first, const Database::Visitor& visit) const {
  return merge(first, visit, false);
}

Status RowRange::merge(std::string_view first, const Database::Visitor& visit,
                       bool may_block) const {
  const std::string start = prefix_ + std::string(first);
  if (start >= end_) {
    return ok();
  }
  auto change = unwritten_.lower_bound(row_key(table_, start));
  const auto changed_key = [&] { return std::string_view(change->first).substr(1); };
  bool going = true;
  // Visits the changes up to and including `key`, and says whether one was to that key itself.
  const auto catch_up = [&](std::string_view key) {
    bool overridden = false;
    for (; going && change != unwritten_.end() && changed_key() <= key; ++change) {
      overridden = changed_key() == key;
      going = !change->second || visit(changed_key().substr(prefix_.size()), *change->second);
    }
    return overridden;
  };
  const auto visit_stored = [&](std::string_view key, std::string_view value) {
    if (!catch_up(key) && going) {
      going = visit(key.substr(prefix_.size()), value);
    }
    return going;
  };
  if (may_block) {
    FOG_TRY(database_.scan_range(table_, start, end_, visit_stored));
  } else if (!database_.peek_range(table_, start, end_, visit_stored)) {
    return unavailable("the rows are not in memory");
  }
  catch_up(end_);
  return ok();
}

Task<Result<RowPage>> read_page(Runtime& runtime, RowRange range, std::size_t limit) {
  RowPage page;
  std::size_t bytes = 0;
  const auto take = [&](std::string_view key, std::string_view value) {
    bytes += key.size() + value.size();
    page.more = !page.rows.empty() && (page.rows.size() == limit || bytes > RowPage::kBytes);
    if (!page.more) {
      page.rows.emplace_back(key, value);
    }
    return !page.more;
  };
  // One row takes less time to find than a worker takes to wake.
  if (limit == 1 && range.peek(range.first(), take)) {
    co_return page;
  }
  page = {};
  bytes = 0;
  FOG_CO_TRY(co_await runtime.offload([&] { return range.scan(range.first(), take); }));
  co_return page;
}

}  // namespace fog
