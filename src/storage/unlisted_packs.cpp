#include "fog/storage/unlisted_packs.hpp"

#include <algorithm>
#include <string>
#include <tuple>
#include <vector>

#include "fog/disk/journal.hpp"
#include "fog/storage/block_rows.hpp"
#include "fog/storage/dag.hpp"

namespace fog {
namespace {

// A block that was freed has left a hole, which reads as zeros.
Result<bool> ends_in_unlisted_content(Disk& disk, std::uint64_t pack) {
  const Result<std::uint64_t> size = disk.pack_size(pack);
  if (!size || *size == 0) {
    return false;
  }
  bool is_listed = false;
  FOG_TRY(
      disk.database().scan_range(Table::loose_extents, ordered(pack), ordered(pack + 1),
                                 [&](auto /*key*/, auto /*value*/) { return is_listed = true; }));
  const std::uint64_t last_block = *size - std::min<std::uint64_t>(*size, kLeafSize);
  FOG_TRY(disk.database().scan_range(
      Table::extents, ordered(pack) + ordered(last_block), ordered(pack + 1),
      [&](std::string_view key, std::string_view length) {
        is_listed =
            is_listed || from_ordered(key.substr(sizeof pack)) + from_ordered(length) >= *size;
        return !is_listed;
      }));
  if (is_listed) {
    return false;
  }
  Packs::Extent last_page;
  last_page.set_pack(pack);
  last_page.set_offset(Packs::padded(*size) - Packs::padded(1));
  last_page.set_size(static_cast<std::uint32_t>(*size - last_page.offset()));
  const Result<Bytes> bytes = Packs(disk, 0, 0).read(last_page);
  return bytes && bytes->view().find_first_not_of('\0') != std::string_view::npos;
}

}  // namespace

Result<std::set<std::uint64_t>> record_unlisted_packs(Disk& disk) {
  Database& database = disk.database();
  FOG_ASSIGN(const Row stored, database.get(Table::meta, kUnlistedPacksKey));
  std::string numbers = stored.value_or("");
  std::set<std::uint64_t> unlisted;
  for (std::size_t place = 0; place < numbers.size(); place += sizeof(std::uint64_t)) {
    unlisted.insert(from_ordered(std::string_view(numbers).substr(place)));
  }
  FOG_ASSIGN(const auto usage, parse_row<pb::StoredUsage>(database.get(Table::meta, kUsageKey)));
  FOG_ASSIGN(const std::vector<std::uint64_t> packs, disk.list_packs());
  for (const std::uint64_t pack : packs) {
    if (pack < usage.last_pack() || unlisted.contains(pack)) {
      continue;
    }
    FOG_ASSIGN(const bool is_unlisted, ends_in_unlisted_content(disk, pack));
    if (is_unlisted) {
      unlisted.insert(pack);
      numbers += ordered(pack);
      // If the disk takes no writes, the next start finds the pack again.
      std::ignore = database.write({{row_key(Table::meta, kUnlistedPacksKey), numbers}});
    }
  }
  return unlisted;
}

}  // namespace fog
