#include "fog/disk/rocks_recovery.hpp"

#include <unistd.h>

#include <cerrno>
#include <optional>
#include <vector>

#include "fog/disk/disk.hpp"
#include "fog/disk/rocks_log.hpp"
#include "fog/disk/rocks_options.hpp"
#include "fog/disk/row_range.hpp"
#include "fog/disk/sync_mark.hpp"

namespace fog {
namespace {

// A lack of rights is no damage, and salvage would not help.
Status check_files_are_readable(const std::filesystem::path& directory) {
  std::vector<std::filesystem::path> paths = database_files(directory, "");
  paths.push_back(directory);
  for (const std::filesystem::path& path : paths) {
    if (::access(path.c_str(), R_OK) != 0 && errno == EACCES) {
      return errno_error("cannot read " + path.native());
    }
  }
  return ok();
}

// Without a mark, all that shows damage is a sound record after a bad one.
Status check_only_tails_are_torn(const std::filesystem::path& directory) {
  for (const std::filesystem::path& file : database_files(directory, ".log")) {
    const Result<LogContent> log = read_log(file);
    if (!log || log->has_gap || log->bits_corrected > 0) {
      return database_damaged(log ? fmt::format("a record in {} is wrong", file.native())
                                  : log.error().message());
    }
  }
  return ok();
}

Result<std::uint64_t> find_last_batch(rocksdb::DB& db) {
  const std::string table = row_key(Table::last_batch, "");
  const std::string end = table + '\xff';
  const rocksdb::Slice bound(end);
  rocksdb::ReadOptions options;
  options.iterate_upper_bound = &bound;
  std::vector<std::uint64_t> numbers;
  const std::unique_ptr<rocksdb::Iterator> row(db.NewIterator(options));
  for (row->Seek(table); row->Valid(); row->Next()) {
    numbers.push_back(from_ordered(row->key().ToStringView().substr(table.size())));
  }
  FOG_TRY(checked(row->status()));
  if (numbers.size() > 1) {
    return database_damaged(fmt::format("the writes after number {} are missing", numbers.front()));
  }
  return numbers.empty() ? 0 : numbers.front();
}

}  // namespace

std::string batch_row(std::uint64_t number) {
  return row_key(Table::last_batch, ordered(number));
}

// Each row is written once, so a flush can drop it together with its SingleDelete.
rocksdb::Status number_batch(rocksdb::WriteBatch& batch, std::uint64_t number) {
  const rocksdb::Status erased = batch.SingleDelete(batch_row(number - 1));
  return erased.ok() ? batch.Put(batch_row(number), "") : erased;
}

bool has_database(const std::filesystem::path& directory) {
  std::error_code failure;
  return std::filesystem::exists(SyncMark::path_for(directory), failure) ||
         std::filesystem::exists(directory / "CURRENT", failure) ||
         !database_files(directory, ".log").empty() || !database_files(directory, ".sst").empty();
}

Result<VerifiedDatabase> open_verified(const rocksdb::Options& options,
                                       const std::filesystem::path& directory, Scrutiny scrutiny) {
  FOG_TRY(check_files_are_readable(directory));
  if (database_files(directory, "").empty()) {
    return database_damaged(directory.native() + " is missing or empty");
  }
  const std::optional<SyncMark::State> mark = SyncMark::read(directory);
  if (!mark) {
    FOG_TRY(check_only_tails_are_torn(directory));
  }
  rocksdb::DB* db = nullptr;
  rocksdb::Status status = rocksdb::DB::OpenForReadOnly(options, directory, &db);
  VerifiedDatabase verified{std::unique_ptr<rocksdb::DB>(db)};
  if (status.ok() && (scrutiny == Scrutiny::all_files || (mark && mark->met_damage))) {
    status = db->VerifyChecksum();
  }
  if (!status.ok()) {
    return database_damaged(status.ToString());
  }
  FOG_ASSIGN(verified.last_batch, find_last_batch(*db));
  if (mark && verified.last_batch < mark->batches) {
    return database_damaged(fmt::format("only {} of its {} synced writes can be read",
                                        verified.last_batch, mark->batches));
  }
  return verified;
}

}  // namespace fog
