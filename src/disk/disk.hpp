#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "fog/base/result.hpp"

// A site's only way to its stored data. There is a real disk and a simulated one. Any thread may
// call, and every call may block, the Database's peeks aside.

namespace fog {

/// The letter is the first byte of each stored key. docs/internals/disk-format.md describes the
/// rows.
enum class Table : char {
  meta = 'm',
  last_batch = '#',  ///< The real Database's own.

  blocks = 'b',
  cache_order = 'e',
  block_refs = 'j',
  damaged_objects = 'g',
  drop_candidates = 'd',
  extents = 'x',
  holds = 'h',
  loose_owners = 'l',
  loose_extents = 'f',
  objects = 'o',

  child_cursors = 'c',
  dht_announcements = 'a',
  dht_records = 'k',
  records = 'r',
  unsent_records = 'u',

  uploads = 'y',
  upload_parts = 'z',

  bucket_states = 'B',
  conflicts = 'X',
  current_versions = 'C',
  expiries = 'E',
  key_histories = 'K',
  log = 'L',
  write_intents = 'G',
  releases = 'R',
  salvaged_keys = 'V',
  touched = 'Q',
  uses = 'U',
  writers = 'W',

  backlog = 'J',
  health_totals = 'N',
  object_health = 'P',
  local_pieces = 'S',
};

inline std::string row_key(Table table, std::string_view key) {
  return std::string(1, static_cast<char>(table)).append(key);
}

/// A row's value, or nothing if there is no such row.
using Row = std::optional<std::string>;

/// Changes that apply together, by `row_key`. An empty Row erases.
using WriteBatch = std::map<std::string, Row>;

/// Ordered tables of rows. After a power loss, it holds the batches up to some point in the order
/// that they were written, and that point is no earlier than the last sync.
class Database {
 public:
  /// Returns whether to go on. The views last until it returns.
  using Visitor = std::function<bool(std::string_view key, std::string_view value)>;

  virtual ~Database() = default;

  virtual Result<Row> get(Table table, std::string_view key) = 0;
  /// Like `get`, but never blocks: it gives nothing where the answer is not in memory.
  virtual std::optional<Row> peek(Table table, std::string_view key) = 0;
  /// Visits a snapshot of the rows from the key `first` on, in order.
  Status scan(Table table, std::string_view first, const Visitor& visit) {
    return scan_range(table, first, {}, visit);
  }
  /// The same, up to but not including `end`, unless that is empty. Erased rows that lie beyond it
  /// cost nothing.
  virtual Status scan_range(Table table, std::string_view first, std::string_view end,
                            const Visitor& visit) = 0;

  /// Like `scan_range`, but never blocks. False if it came to rows that are not in memory.
  virtual bool peek_range(Table /*table*/, std::string_view /*first*/, std::string_view /*end*/,
                          const Visitor& /*visit*/) {
    return false;
  }

  /// After a failure, reads go on, and writes work again once its cause has gone.
  virtual Status write(const WriteBatch& batch) = 0;
  virtual Status sync() = 0;

  /// Gives back now the space of the table's erased rows. It rewrites all the others.
  virtual Status compact(Table table) = 0;

  /// Fails once any call has met damage in the database's files. From then on every write fails
  /// too, and reads go on where they can. It never blocks.
  virtual Status integrity() = 0;
};

constexpr std::string_view kDatabaseDamaged = "the database is damaged";

/// The failure for a database that cannot be relied on. It tells the operator what to do.
inline Error database_damaged(std::string_view cause) {
  return failed(
      "{} ({}). Nothing was deleted: with the site stopped, run 'fog salvage' "
      "on its directory",
      kDatabaseDamaged, cause);
}

inline bool is_database_damage(const Error& error) {
  return error.message().find(kDatabaseDamaged) != std::string::npos;
}

/// After a power loss, any part of what was written since the last sync may be missing. Once the
/// file has been removed, reads and writes fail with Code::not_found.
class File {
 public:
  virtual ~File() = default;

  /// Fails unless it can fill `buffer`.
  virtual Status read(std::uint64_t offset, std::span<char> buffer) = 0;
  virtual Status write(std::uint64_t offset, std::string_view data) = 0;
  virtual Status sync() = 0;
  /// Gives back the space of that range, which then reads as zeros, if the file system can.
  virtual Status discard(std::uint64_t offset, std::uint64_t size) = 0;
};

/// In bytes.
struct DiskSpace {
  std::uint64_t total = 0;
  std::uint64_t available = 0;  ///< For content: without what the Database needs to keep working.
};

/// A database, and numbered files ("packs") for what is too large for it.
class Disk {
 public:
  virtual ~Disk() = default;

  virtual Database& database() = 0;

  /// In ascending order.
  virtual Result<std::vector<std::uint64_t>> list_packs() = 0;
  /// The new, empty pack survives a power loss.
  virtual Result<std::shared_ptr<File>> create_pack(std::uint64_t number) = 0;
  /// Both give Code::not_found if there is no such pack.
  virtual Result<std::shared_ptr<File>> open_pack(std::uint64_t number) = 0;
  virtual Result<std::uint64_t> pack_size(std::uint64_t number) = 0;
  virtual Status remove_pack(std::uint64_t number) = 0;

  virtual Result<DiskSpace> space() = 0;
};

}  // namespace fog
