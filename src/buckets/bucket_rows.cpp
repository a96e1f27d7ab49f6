#include "fog/buckets/bucket_rows.hpp"

#include <utility>

namespace fog::buckets {
namespace {

// What a change costs in the Journal beyond its own bytes.
constexpr std::size_t kRowOverhead = 128;

}  // namespace

void BucketRows::put(Table table, std::string_view key, std::string value) {
  bytes_changed_ += kRowOverhead + key.size() + value.size();
  site_.journal.put(table, prefix_ + std::string(key), std::move(value));
}

void BucketRows::erase(Table table, std::string_view key) {
  bytes_changed_ += kRowOverhead + key.size();
  site_.journal.erase(table, prefix_ + std::string(key));
}

Task<Result<BucketRows::Page>> BucketRows::read(Table table, std::string first, std::string end,
                                                std::size_t limit) const {
  RowRange rows = range(table, first, end);
  co_return co_await read_page(site_.runtime, std::move(rows), limit);
}

Status BucketRows::load(Table table, const Database::Visitor& visit) const {
  return RowRange(site_.journal, table, prefix_).scan("", visit);
}

}  // namespace fog::buckets
