#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <string_view>

#include "fog/base/bytes.hpp"
#include "fog/disk/disk.hpp"
#include "fog/proto/storage.pb.h"

namespace fog {

/// The files that large blocks are appended to. No place in them is ever used twice, so a row that
/// a crash brings back can point only to its own block or to a hole. Any thread may call.
class Packs {
 public:
  using Extent = pb::StoredBlock::Extent;

  /// A range of a pack in which whatever no block's row covers is free. Outside such ranges, no
  /// bytes are ever freed for the lack of a row. A whole pack is a loose range from before its
  /// first byte is written until the site next starts.
  struct LooseRange {
    std::uint64_t pack = 0;
    std::uint64_t begin = 0;
    std::uint64_t end = std::uint64_t{1} << 31;

    static LooseRange from_key(std::string_view key);
    std::string key() const;
  };

  /// Blocks share no page, so a torn write or a hole cannot harm a neighbour.
  static std::uint64_t padded(std::uint64_t size) { return (size + 4095) / 4096 * 4096; }

  /// Packs up to `last` are from before this start, and are not appended to.
  Packs(Disk& disk, std::uint64_t pack_size, std::uint64_t last)
      : disk_(disk), pack_size_(pack_size), last_(last), end_(pack_size) {}

  Result<Bytes> read(const Extent& extent);
  /// Its pack counts as being written until `finish` has been called.
  Result<Extent> append(std::string_view block);
  void finish(const Extent& extent);
  /// Whether no block will ever be added to the pack, and it is not the last.
  bool is_closed(std::uint64_t pack);

  /// The next `sync` is to include the pack.
  Status mark_unsynced(std::uint64_t pack);
  /// After one failure, every later call fails.
  Status sync();

  Status discard(std::uint64_t pack, std::uint64_t offset, std::uint64_t size);
  Status remove(std::uint64_t pack);

 private:
  using Files = std::map<std::uint64_t, std::shared_ptr<File>>;

  Result<Extent> reserve(std::size_t size);
  bool close_if_removed(std::uint64_t pack, const Error& failure);
  Status write(const Extent& extent, std::string_view block);
  Result<std::shared_ptr<File>> file(std::uint64_t pack);

  Disk& disk_;
  std::uint64_t pack_size_;

  std::mutex mutex_;
  std::uint64_t last_;
  std::uint64_t end_;  // Of what is reserved in the last pack.
  std::map<std::uint64_t, int> writes_;
  Files open_;
  Files unsynced_;

  std::mutex sync_mutex_;
  Status sync_status_;
};

}  // namespace fog
