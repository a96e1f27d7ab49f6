#include "fog/s3/range_tally.hpp"

#include <algorithm>

#include "fog/s3/payload.hpp"

namespace fog::s3 {
namespace {

constexpr std::size_t kMaxDownloads = 64;
// Blocks that were evicted meanwhile, or never fitted, are not worth a second trip over the link.
constexpr std::uint64_t kMaxFetchedAgain = 4 * kLeafSize;

std::uint64_t fetched_by(const ObjectReader& reader) {
  std::uint64_t bytes = 0;
  for (const auto& source : reader.trace().sources) {
    bytes += source.bytes;
  }
  return bytes;
}

}  // namespace

void RangeTally::note(const Cid& object, std::uint64_t size, ByteRange range) {
  const std::size_t leaves = (size + kLeafSize - 1) / kLeafSize;
  const std::size_t first = range.offset / kLeafSize;
  const std::size_t end = (range.offset + range.length + kLeafSize - 1) / kLeafSize;
  if (end - first == leaves || size > kMaxObjectSize) {
    return;
  }
  const auto known = std::ranges::find(downloads_, object, &Download::object);
  if (known != downloads_.end()) {
    downloads_.splice(downloads_.begin(), downloads_, known);
  } else {
    downloads_.push_front({object, std::vector<bool>(leaves), leaves});
    downloads_.resize(std::min(downloads_.size(), kMaxDownloads));
  }
  Download& download = downloads_.front();
  for (std::size_t leaf = first; leaf < end; ++leaf) {
    download.missing -= download.has_leaf[leaf] ? 0 : 1;
    download.has_leaf[leaf] = true;
  }
  if (download.missing > 0) {
    return;
  }
  downloads_.pop_front();
  if (finished_.empty()) {
    runtime_.spawn(read_finished());
  }
  if (finished_.size() < kMaxDownloads) {
    finished_.push_back(object);
  }
}

// A failure costs only the copy, which is a cache.
Task<> RangeTally::read_finished() {
  for (; !finished_.empty(); finished_.pop_front()) {
    co_await read_whole(finished_.front());
  }
}

Task<Status> RangeTally::read_whole(Cid object) {
  FOG_CO_ASSIGN(const bool is_recorded, co_await objects_.catalog().contains(object));
  if (is_recorded) {
    co_return ok();
  }
  ObjectReader reader = objects_.read(object);
  FOG_CO_TRY(co_await reader.open());
  for (const std::uint64_t most = fetched_by(reader) + kMaxFetchedAgain;
       fetched_by(reader) <= most;) {
    FOG_CO_ASSIGN(const Bytes piece, co_await reader.next());
    if (piece.empty()) {
      break;
    }
  }
  co_return ok();
}

}  // namespace fog::s3
