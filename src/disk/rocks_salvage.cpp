#include "fog/disk/rocks_salvage.hpp"

#include <algorithm>
#include <memory>
#include <optional>
#include <ranges>
#include <set>
#include <tuple>
#include <utility>

#include <rocksdb/db.h>
#include <rocksdb/write_batch.h>

#include "fog/base/files.hpp"
#include "fog/disk/disk.hpp"
#include "fog/disk/rocks_log.hpp"
#include "fog/disk/rocks_options.hpp"
#include "fog/disk/rocks_recovery.hpp"
#include "fog/disk/row_range.hpp"
#include "fog/disk/sync_mark.hpp"

namespace fog {
namespace {

using Path = std::filesystem::path;
using Rocks = std::unique_ptr<rocksdb::DB>;

// More bytes than any key has.
constexpr std::size_t kLongestKey = 4096;

// From `first` up to but not including `end`, unless that is empty.
struct KeyRange {
  std::string first;
  std::string end;
};

// The new database. It gets the old one's rows, and then the changes in its logs.
class RowCopy final : public rocksdb::WriteBatch::Handler {
 public:
  Status open(const Path& directory) {
    rocksdb::Options options = database_options();
    options.create_if_missing = true;
    rocksdb::DB* db = nullptr;
    FOG_TRY(checked(rocksdb::DB::Open(options, directory, &db)));
    db_.reset(db);
    writing_.disableWAL = true;
    return ok();
  }

  void Put(const rocksdb::Slice& key, const rocksdb::Slice& value) override {
    if (is_batch_row(key)) {
      batches_.insert(from_ordered(key.ToStringView().substr(1)));
    } else if (status_.ok()) {
      status_ = db_->Put(writing_, key, value);
    }
  }

  void Delete(const rocksdb::Slice& key) override {
    if (is_batch_row(key)) {
      batches_.erase(from_ordered(key.ToStringView().substr(1)));
    } else if (status_.ok()) {
      status_ = db_->Delete(writing_, key);
    }
  }

  void SingleDelete(const rocksdb::Slice& key) override { Delete(key); }

  bool has_every_batch(std::uint64_t synced) const {
    return batches_.size() <= 1 && last_batch() >= synced;
  }

  Status finish(std::uint64_t synced) {
    FOG_TRY(checked(status_));
    FOG_TRY(checked(db_->Put(writing_, batch_row(std::max(last_batch(), synced)), "")));
    return checked(db_->Flush({}));
  }

 private:
  static bool is_batch_row(const rocksdb::Slice& key) {
    return key.size() == batch_row(0).size() && key[0] == static_cast<char>(Table::last_batch);
  }

  std::uint64_t last_batch() const { return batches_.empty() ? 0 : *batches_.rbegin(); }

  Rocks db_;
  rocksdb::WriteOptions writing_;
  rocksdb::Status status_;
  std::set<std::uint64_t> batches_;
};

// Tables are never changed, so a link is as good as a copy.
Status link_files(const std::vector<Path>& files, const Path& directory) {
  std::error_code failure;
  std::filesystem::create_directories(directory, failure);
  for (auto file = files.begin(); file != files.end() && !failure; ++file) {
    if (std::filesystem::create_hard_link(*file, directory / file->filename(), failure); failure) {
      std::filesystem::copy_file(*file, directory / file->filename(), failure);
    }
  }
  return failure ? failed("cannot write in {}: {}", directory.native(), failure.message()) : ok();
}

rocksdb::Options lenient_options() {
  rocksdb::Options options = database_options();
  options.force_consistency_checks = false;
  return options;
}

Rocks open_if_readable(const Path& directory) {
  rocksdb::DB* db = nullptr;
  rocksdb::DB::OpenForReadOnly(lenient_options(), directory, &db).PermitUncheckedError();
  return Rocks(db);
}

// The tables as the manifest lists them, without the logs. Null if that cannot be read.
Result<Rocks> open_listed_tables(const Path& damaged, const Path& scratch) {
  FOG_TRY(link_files(database_files(damaged, ".sst"), scratch));
  const std::vector<Path> manifests = database_files(damaged, "MANIFEST-");
  FOG_TRY(link_files(manifests, scratch));
  const Result<std::string> current = read_file(damaged / "CURRENT", 256);
  Rocks db;
  for (const Path& manifest : manifests | std::views::reverse) {
    const std::string line = manifest.filename().native() + '\n';
    if (!db || (current && *current == line)) {
      FOG_TRY(write_file(scratch / "CURRENT", line));
      db = open_if_readable(scratch);
    }
  }
  return db;
}

// Every table that is sound, whatever the manifest says. Null if there is none.
Result<Rocks> open_sound_tables(const Path& damaged, const Path& scratch) {
  const std::vector<Path> tables = database_files(damaged, ".sst");
  if (tables.empty()) {
    return Rocks();
  }
  FOG_TRY(link_files(tables, scratch));
  FOG_TRY(checked(rocksdb::RepairDB(scratch, lenient_options())));
  return open_if_readable(scratch);
}

// The first key after `key` that lies in another block of some table, or none after the last. Only
// the tables' indexes are read: the size of all that comes before a key rises at each block's end.
std::string next_block_after(rocksdb::DB& db, const std::string& key) {
  const auto size_before = [&](const std::string& end) {
    const rocksdb::Range range("", end);
    std::uint64_t size = 0;
    db.GetApproximateSizes(&range, 1, &size).PermitUncheckedError();
    return size;
  };
  const std::uint64_t here = size_before(key);
  for (std::string last; last.size() < kLongestKey;) {
    if (last.push_back('\0'); size_before(last) > here) {
      return last;
    }
    for (unsigned bit = 0x80; bit != 0; bit >>= 1) {
      const char without = last.back();
      last.back() = static_cast<char>(without | bit);
      last.back() = size_before(last) > here ? without : last.back();
    }
  }
  return "";
}

// Gives the parts of `range` that cannot be read.
std::vector<KeyRange> copy_range(rocksdb::DB& db, const KeyRange& range, RowCopy& copy) {
  const auto is_in_range = [&](std::string_view key) {
    return range.end.empty() || key < range.end;
  };
  std::vector<KeyRange> unreadable;
  for (std::string next = range.first; is_in_range(next);) {
    const std::unique_ptr<rocksdb::Iterator> row(db.NewIterator({}));
    for (row->Seek(next); row->Valid() && is_in_range(row->key().ToStringView()); row->Next()) {
      copy.Put(row->key(), row->value());
      next = just_after(row->key().ToString());
    }
    if (row->status().ok()) {
      break;
    }
    std::string resume = next_block_after(db, next);
    const bool is_at_end = resume <= next;
    unreadable.push_back({next, is_at_end ? "" : resume});
    if (is_at_end) {
      break;
    }
    next = std::move(resume);
  }
  return unreadable;
}

Status copy_tables(const Path& damaged, const Path& scratch, RowCopy& copy, SalvagedRows& result) {
  FOG_ASSIGN(const Rocks listed, open_listed_tables(damaged, scratch / "listed"));
  FOG_ASSIGN(const Rocks sound, open_sound_tables(damaged, scratch / "sound"));
  std::vector<KeyRange> unreadable(1);
  // A manifest that has lost its end still opens, but knows nothing of the latest tables.
  if (listed && (!sound || listed->GetLatestSequenceNumber() >= sound->GetLatestSequenceNumber())) {
    unreadable = copy_range(*listed, {}, copy);
    if (!unreadable.empty()) {
      result.findings.emplace_back("a part of a table cannot be read");
    }
  } else {
    result.findings.emplace_back("the manifest, or a table that it lists, is missing or damaged");
  }
  result.is_complete = unreadable.empty();
  for (const KeyRange& range : sound ? unreadable : std::vector<KeyRange>()) {
    copy_range(*sound, range, copy);
  }
  return ok();
}

void copy_log(const Path& file, RowCopy& copy, SalvagedRows& result) {
  const std::string name = file.filename();
  const Result<LogContent> log = read_log(file);
  bool is_complete = log && !log->has_gap;
  for (std::size_t index = 0; log && index < log->batches.size(); ++index) {
    is_complete = rocksdb::WriteBatch(log->batches[index]).Iterate(&copy).ok() && is_complete;
  }
  if (log && log->bits_corrected > 0) {
    result.findings.push_back(
        fmt::format("wrong bits that were corrected in {}: {}", name, log->bits_corrected));
  }
  if (!is_complete) {
    result.is_complete = false;
    result.findings.push_back(fmt::format("a part of {} cannot be read", name));
  }
}

}  // namespace

Result<SalvagedRows> salvage_rows(const Path& damaged, const Path& fresh) {
  SalvagedRows result;
  RowCopy copy;
  FOG_TRY(copy.open(fresh));
  const Path scratch = fresh.native() + ".scratch";
  const Status copied = copy_tables(damaged, scratch, copy, result);
  std::error_code ignored;
  std::filesystem::remove_all(scratch, ignored);
  FOG_TRY(copied);
  for (const Path& log : database_files(damaged, ".log")) {
    copy_log(log, copy, result);
  }
  const std::uint64_t synced = SyncMark::read(damaged).value_or(SyncMark::State()).batches;
  if (!copy.has_every_batch(synced)) {
    result.is_complete = false;
    result.findings.emplace_back("some writes that were synced are in no file");
  }
  FOG_TRY(copy.finish(synced));
  return result;
}

}  // namespace fog
