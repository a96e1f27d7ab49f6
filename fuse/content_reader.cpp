#include "fog/fuse/content_reader.hpp"

#include <algorithm>
#include <utility>

#include <spdlog/spdlog.h>

namespace fog::fuse {
namespace {

constexpr std::uint64_t kBlockSize = 1 << 20;
// To take this many blocks from the stream is cheaper than to start another.
constexpr std::uint64_t kMaxSkip = 2;
// How many blocks a long stream leaves in the cache, for reads that were overtaken.
constexpr std::uint64_t kTrail = 3;

std::uint64_t blocks_in(std::uint64_t bytes) {
  return (bytes + kBlockSize - 1) / kBlockSize;
}

}  // namespace

Status ContentReader::read(const Content& content, std::uint64_t offset, std::uint64_t length,
                           std::vector<Bytes>& out) {
  const std::scoped_lock lock(mutex_);
  if (content.cid != content_.cid) {
    next_ = end_ = leading_blocks_read_ = 0;
    fetched_from_afar_ = false;
  }
  content_ = content;
  const std::uint64_t reach = ahead_.reach(offset, length);
  for (const std::uint64_t end = offset + length; offset < end; offset += out.back().size()) {
    const std::uint64_t index = offset / kBlockSize;
    FOG_ASSIGN(const Bytes bytes, block(index, reach));
    out.push_back(bytes.slice(offset % kBlockSize, end - offset));
    leading_blocks_read_ += index == leading_blocks_read_ ? 1 : 0;
  }
  return ok();
}

Result<Bytes> ContentReader::block(std::uint64_t index, std::uint64_t reach) {
  if (std::optional<Bytes> cached = cache_.find({content_.cid, index})) {
    return *std::move(cached);
  }
  if (reach == ReadAhead::kAllTheRest && index >= kTrail) {
    cache_.drop({content_.cid, index - kTrail});
  }
  Result<Bytes> wanted = site_.call_on(client_, [&](SiteLink::Attempt& attempt) -> Result<Bytes> {
    if (attempt.is_repeat || index < next_ || index >= end_ || index > next_ + kMaxSkip) {
      FOG_TRY(begin_stream(attempt.client, index, reach));
    }
    while (next_ < index) {
      FOG_TRY(next_block(attempt.client));
    }
    return next_block(attempt.client);
  });
  if (!wanted || next_ == end_) {
    next_ = end_ = 0;
    site_.give_back(client_);
  }
  return wanted;
}

Status ContentReader::begin_stream(Client& client, std::uint64_t index, std::uint64_t reach) {
  next_ = index;
  end_ = std::min(blocks_in(reach), block_count());
  return client.begin_get(content_.cid, {.offset = next_ * kBlockSize,
                                         .length = (end_ - next_) * kBlockSize,
                                         .holder = content_.holder});
}

Result<Bytes> ContentReader::next_block(Client& client) {
  FOG_ASSIGN(Bytes bytes, client.next_piece());
  if (bytes.size() != std::min(kBlockSize, content_.size - next_ * kBlockSize)) {
    return failed("{} does not have the size that its name gives", content_.cid.text());
  }
  cache_.add({content_.cid, next_++}, bytes);
  if (next_ == end_) {
    Trace trace;
    FOG_TRY(client.next_piece({.trace = &trace}));
    fetched_from_afar_ = fetched_from_afar_ || !trace.sources.empty();
  }
  return bytes;
}

void ContentReader::finish() {
  const std::scoped_lock lock(mutex_);
  client_.reset();
  if (!fetched_from_afar_ || block_count() == 1 || leading_blocks_read_ < block_count()) {
    return;
  }
  const Status kept = site_.call([&](SiteLink::Attempt& attempt) {
    return attempt.client.get(content_.cid, [](std::string_view) { return ok(); },
                              {.holder = content_.holder});
  });
  if (!kept) {
    spdlog::warn("cannot keep a copy: {}", kept.error().message());
  }
}

std::uint64_t ContentReader::block_count() const {
  return blocks_in(content_.size);
}

}  // namespace fog::fuse
