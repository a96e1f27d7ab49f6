#pragma once

#include <cstdint>
#include <mutex>
#include <optional>
#include <vector>

#include "fog/fuse/block_cache.hpp"
#include "fog/fuse/read_ahead.hpp"
#include "fog/fuse/site_link.hpp"

namespace fog::fuse {

/// Reads stored content for one open file. Sequential reads share one stream from the site, and a
/// read elsewhere fetches only its own blocks. Any thread may call.
class ContentReader {
 public:
  ContentReader(SiteLink& site, BlockCache& cache) : site_(site), cache_(cache) {}

  /// Appends a range, which must lie within `content`, to `out`.
  Status read(const Content& content, std::uint64_t offset, std::uint64_t length,
              std::vector<Bytes>& out);

  /// A site records its copy of an object when one request has covered all of it. This makes that
  /// request, if the reads have brought the whole object here range by range.
  void finish();

 private:
  Result<Bytes> block(std::uint64_t index, std::uint64_t reach);
  Status begin_stream(Client& client, std::uint64_t index, std::uint64_t reach);
  Result<Bytes> next_block(Client& client);
  std::uint64_t block_count() const;

  SiteLink& site_;
  BlockCache& cache_;

  std::mutex mutex_;
  Content content_;
  ReadAhead ahead_;

  // The blocks that are on their way over `client_`.
  std::optional<Client> client_;
  std::uint64_t next_ = 0;
  std::uint64_t end_ = 0;

  std::uint64_t leading_blocks_read_ = 0;
  bool fetched_from_afar_ = false;
};

}  // namespace fog::fuse
