#include "fog/storage/salvaged_blocks.hpp"

#include <algorithm>
#include <functional>
#include <set>
#include <string>
#include <string_view>
#include <utility>

#include "fog/storage/block_rows.hpp"

namespace fog {
namespace {

constexpr std::uint64_t kPackPage = 4096;
// Random bytes end a page with this many zeros once in 16 million pages.
constexpr std::size_t kLeastPadding = 3;

bool is_all_zeros(std::string_view bytes) {
  return bytes.find_first_not_of('\0') == std::string_view::npos;
}

Packs::Extent make_extent(std::uint64_t pack, std::uint64_t offset, std::uint64_t size) {
  Packs::Extent extent;
  extent.set_pack(pack);
  extent.set_offset(offset);
  extent.set_size(static_cast<std::uint32_t>(size));
  return extent;
}

// A block in a pack is not small, and is followed by zeros up to the next page.
std::size_t guess_block_size(std::string_view bytes) {
  for (std::size_t end = kSmallBlockSize + kPackPage; end <= bytes.size(); end += kPackPage) {
    if (is_all_zeros(bytes.substr(end - kLeastPadding, kLeastPadding))) {
      return std::max(bytes.substr(0, end).find_last_not_of('\0') + 1, kSmallBlockSize + 1);
    }
  }
  return bytes.size();
}

class PackSearch {
 public:
  PackSearch(Disk& disk, RowEditor& rows, SoundBlocks& blocks)
      : disk_(disk), rows_(rows), blocks_(blocks), packs_(disk, 0, 0) {
    for (const auto& [cid, block] : blocks) {
      if (block.extent) {
        taken_[block.extent->pack()][block.extent->offset()] = block.size;
      }
      for (const DagLink& link : block.links) {
        if (link.cid.is_leaf() && !blocks.contains(link.cid)) {
          wanted_[link.content_size].insert(link.cid);
        }
      }
    }
  }

  Status run() {
    FOG_ASSIGN(const std::vector<std::uint64_t> packs, disk_.list_packs());
    for (const std::uint64_t pack : packs) {
      FOG_ASSIGN(const std::uint64_t size, disk_.pack_size(pack));
      std::uint64_t next = 0;
      for (const auto& [offset, length] : taken_[pack]) {
        search_gap(pack, next, offset);
        next = offset + Packs::padded(length);
      }
      search_gap(pack, next, size);
    }
    return ok();
  }

 private:
  // Bytes that cannot be read stay where they are.
  void search_gap(std::uint64_t pack, std::uint64_t begin, std::uint64_t end) {
    while (begin < end) {
      const std::uint64_t size = std::min<std::uint64_t>(end - begin, kLeafSize);
      const Result<Bytes> window = packs_.read(make_extent(pack, begin, size));
      begin += Packs::padded(window ? take_first_block(pack, begin, window->view()) : size);
    }
  }

  // Gives how many bytes it has dealt with.
  std::size_t take_first_block(std::uint64_t pack, std::uint64_t offset, std::string_view bytes) {
    const std::size_t zeros = std::min(bytes.find_first_not_of('\0'), bytes.size());
    std::optional<std::size_t> size =
        zeros < bytes.size() ? recognise(pack, offset, bytes) : std::nullopt;
    if (!size && (zeros >= kPackPage || zeros == bytes.size())) {
      return zeros == bytes.size() ? zeros : zeros / kPackPage * kPackPage;
    }
    size = size.value_or(guess_block_size(bytes));
    const Cid cid = Cid::of(Cid::Codec::raw, bytes.substr(0, *size));
    const SoundBlock found{*size, make_extent(pack, offset, *size), {}};
    if (!blocks_.emplace(cid, found).second) {
      const Packs::LooseRange duplicate{pack, offset, offset + Packs::padded(*size)};
      rows_.put(Table::loose_extents, duplicate.key());
    }
    return *size;
  }

  std::optional<std::size_t> recognise(std::uint64_t pack, std::uint64_t offset,
                                       std::string_view bytes) {
    if (const Row size = rows_.get(Table::extents, ordered(pack) + ordered(offset));
        size && from_ordered(*size) <= bytes.size()) {
      return from_ordered(*size);
    }
    for (const auto& [size, leaves] : wanted_) {
      if (size <= bytes.size() && is_all_zeros(bytes.substr(size, Packs::padded(size) - size)) &&
          leaves.contains(Cid::of(Cid::Codec::raw, bytes.substr(0, size)))) {
        return size;
      }
    }
    return std::nullopt;
  }

  Disk& disk_;
  RowEditor& rows_;
  SoundBlocks& blocks_;
  Packs packs_;
  std::map<std::uint64_t, std::map<std::uint64_t, std::uint64_t>> taken_;  // By pack and offset.
  std::map<std::uint64_t, std::set<Cid>, std::greater<>> wanted_;          // By size.
};

}  // namespace

Result<SoundBlocks> read_listed_blocks(Disk& disk, RowEditor& rows) {
  SoundBlocks blocks;
  Packs packs(disk, 0, 0);
  rows.for_each(Table::blocks, [&](const std::string& key, const std::string& value) {
    const Result<Cid> cid = Cid::from_binary(key);
    pb::StoredBlock row;
    if (!cid || !row.ParseFromString(value)) {
      return;
    }
    const Result<Bytes> bytes = row.has_extent() ? packs.read(row.extent()) : Bytes(row.content());
    if (!bytes || !cid->names(bytes->view())) {
      return;
    }
    SoundBlock& block = blocks[*cid];
    block.size = bytes->size();
    if (row.has_extent()) {
      block.extent = row.extent();
    }
    if (!cid->is_leaf()) {
      Result<std::vector<DagLink>> links = parse_node(bytes->view());
      block.links = links ? *std::move(links) : std::vector<DagLink>();
    }
  });
  FOG_TRY(rows.flush());
  return blocks;
}

Status find_unlisted_blocks(Disk& disk, RowEditor& rows, SoundBlocks& blocks) {
  FOG_TRY(PackSearch(disk, rows, blocks).run());
  return rows.flush();
}

}  // namespace fog
