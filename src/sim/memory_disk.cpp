#include "fog/sim/memory_disk.hpp"

#include <algorithm>

namespace fog {

class MemoryDisk::PackFile final : public File {
 public:
  PackFile(MemoryDisk& disk, std::uint64_t number) : disk_(disk), number_(number) {}

  Status read(std::uint64_t offset, std::span<char> buffer) override {
    FOG_TRY(disk_.pack_size(number_));
    if (offset + buffer.size() > pack().bytes.size()) {
      return failed("a pack is cut short");
    }
    pack().bytes.copy(buffer.data(), buffer.size(), offset);
    return ok();
  }

  Status write(std::uint64_t offset, std::string_view data) override {
    FOG_TRY(disk_.pack_size(number_));
    FOG_TRY(disk_.check_space());
    Content::Pack& stored = pack();
    stored.bytes.resize(std::max(stored.bytes.size(), offset + data.size()));
    stored.bytes.replace(offset, data.size(), data);
    stored.unsynced.emplace_back(offset, data.size());
    stored.in_use[offset] = data.size();
    return ok();
  }

  Status sync() override {
    FOG_TRY(disk_.check_works());
    ++disk_.syncs_;
    pack().unsynced.clear();
    return ok();
  }

  Status discard(std::uint64_t offset, std::uint64_t size) override {
    FOG_TRY(disk_.check_works());
    Content::Pack& stored = pack();
    stored.in_use.erase(stored.in_use.lower_bound(offset),
                        stored.in_use.lower_bound(offset + size));
    if (offset < stored.bytes.size()) {
      std::fill_n(&stored.bytes[offset], std::min(size, stored.bytes.size() - offset), '\0');
    }
    return ok();
  }

 private:
  Content::Pack& pack() {
    const auto found = disk_.content_.packs.find(number_);
    return found == disk_.content_.packs.end() ? removed_ : found->second;
  }

  MemoryDisk& disk_;
  std::uint64_t number_;
  Content::Pack removed_;
};

Result<std::vector<std::uint64_t>> MemoryDisk::list_packs() {
  std::vector<std::uint64_t> numbers;
  numbers.reserve(content_.packs.size());
  for (const auto& [number, pack] : content_.packs) {
    numbers.push_back(number);
  }
  return numbers;
}

Result<std::shared_ptr<File>> MemoryDisk::create_pack(std::uint64_t number) {
  FOG_TRY(check_space());
  if (!content_.packs.try_emplace(number).second) {
    return failed("pack {} exists", number);
  }
  return open_pack(number);
}

Result<std::shared_ptr<File>> MemoryDisk::open_pack(std::uint64_t number) {
  FOG_TRY(pack_size(number));
  return std::make_shared<PackFile>(*this, number);
}

Result<std::uint64_t> MemoryDisk::pack_size(std::uint64_t number) {
  const auto pack = content_.packs.find(number);
  if (pack == content_.packs.end()) {
    return not_found("pack {} is missing", number);
  }
  return pack->second.bytes.size();
}

Status MemoryDisk::remove_pack(std::uint64_t number) {
  FOG_TRY(check_works());
  content_.packs.erase(number);
  return ok();
}

Result<DiskSpace> MemoryDisk::space() {
  constexpr std::uint64_t kSize = std::uint64_t{1} << 40;
  return DiskSpace{kSize, full_ ? 0 : kSize};
}

std::uint64_t MemoryDisk::pack_bytes() const {
  std::uint64_t total = 0;
  for (const auto& [number, pack] : content_.packs) {
    for (const auto& [offset, size] : pack.in_use) {
      total += size;
    }
  }
  return total;
}

Result<Row> MemoryDisk::get(Table table, std::string_view key) {
  const auto row = content_.rows.find(row_key(table, key));
  return row == content_.rows.end() ? Row() : Row(row->second);
}

// Misses at random, so that callers exercise both their fast path and their blocking path.
std::optional<Row> MemoryDisk::peek(Table table, std::string_view key) {
  if (world_.chance(0.5)) {
    return std::nullopt;
  }
  return std::optional<Row>(std::in_place, *get(table, key));
}

Status MemoryDisk::scan_range(Table table, std::string_view first, std::string_view end,
                              const Visitor& visit) {
  auto row = content_.rows.lower_bound(row_key(table, first));
  while (row != content_.rows.end() && row->first[0] == static_cast<char>(table) &&
         (end.empty() || std::string_view(row->first).substr(1) < end) &&
         visit(std::string_view(row->first).substr(1), row->second)) {
    ++row;
  }
  return ok();
}

Status MemoryDisk::integrity() {
  return content_.is_database_damaged ? database_damaged("rows are lost") : ok();
}

Status MemoryDisk::write(const WriteBatch& batch) {
  FOG_TRY(integrity());
  FOG_TRY(check_space());
  content_.undo.push_back(apply(batch));
  return ok();
}

Status MemoryDisk::sync() {
  FOG_TRY(integrity());
  FOG_TRY(check_works());
  ++syncs_;
  content_.undo.clear();
  return ok();
}

// Gives the batch that would undo it.
WriteBatch MemoryDisk::apply(const WriteBatch& batch) {
  WriteBatch before;
  for (const auto& [key, row] : batch) {
    auto old = content_.rows.extract(key);
    before[key] = old ? Row(std::move(old.mapped())) : Row();
    if (row) {
      content_.rows.emplace(key, *row);
    }
  }
  return before;
}

Status MemoryDisk::check_works() const {
  return broken_ ? failed("cannot write: Input/output error") : ok();
}

Status MemoryDisk::check_space() const {
  FOG_TRY(check_works());
  return full_ ? Error(Code::no_space, "cannot write: No space left on device") : ok();
}

void MemoryDisk::lose_unsynced(double probability) {
  for (; !content_.undo.empty() && world_.chance(probability); content_.undo.pop_back()) {
    apply(content_.undo.back());
  }
  content_.undo.clear();
  for (auto& [number, pack] : content_.packs) {
    for (const auto& [offset, size] : std::exchange(pack.unsynced, {})) {
      if (world_.chance(probability)) {
        pack.bytes.replace(offset, size, size, '\0');
      }
    }
  }
}

void MemoryDisk::lose_rows(double probability) {
  content_.undo.clear();
  std::erase_if(content_.rows, [&](const auto& /*row*/) { return world_.chance(probability); });
  content_.is_database_damaged = true;
}

int MemoryDisk::damage(std::string_view bytes) {
  int count = 0;
  const auto damage_in = [&](std::string& stored) {
    for (auto at = stored.find(bytes); at != std::string::npos; at = stored.find(bytes, at + 1)) {
      stored[at + bytes.size() / 2] ^= 1;
      ++count;
    }
  };
  for (auto& [key, value] : content_.rows) {
    damage_in(value);
  }
  for (auto& [number, pack] : content_.packs) {
    damage_in(pack.bytes);
  }
  return count;
}

}  // namespace fog
