#pragma once

#include <string>
#include <string_view>

#include "fog/base/background_job.hpp"
#include "fog/base/runtime.hpp"
#include "fog/base/sync.hpp"
#include "fog/disk/disk.hpp"

namespace fog {

/// The event loop's access to the Database. Changes are accepted at once, and written in the
/// background in order. Changes made with no `co_await` between them reach the disk together or not
/// at all.
///
/// A write that fails is kept and tried again, so the disk never holds a later change without the
/// earlier ones. The Journal sets no limit on unwritten changes: callers must bound them by waiting
/// for `sync`.
class Journal {
 public:
  Journal(Runtime& runtime, Database& database);

  void put(Table table, std::string_view key, std::string value);
  void erase(Table table, std::string_view key);

  /// Sees every change made before the call.
  Task<Result<Row>> get(Table table, std::string key);

  /// Makes durable every change so far, and all that was written straight to the Database.
  /// Concurrent callers share one sync.
  Task<Status> sync();

  /// For loading before the loop runs, and for workers. It lacks changes not yet written.
  Database& database() const { return database_; }
  /// The changes not yet written, for the keys from `first` up to but not including `end`.
  WriteBatch unwritten(Table table, std::string_view first, std::string_view end) const;
  /// The number of changes not yet written, in all tables.
  std::size_t backlog() const { return waiting_.size() + writing_.size(); }
  /// The number of changes since the start, written or not.
  std::uint64_t changes() const { return changes_; }
  /// The damage that the Database has met, or else how the last write went.
  Status status() const;
  /// Whether writes fail for another reason than a lack of room.
  bool has_failed() const;

 private:
  Task<Status> write_round();

  Runtime& runtime_;
  Database& database_;
  WriteBatch waiting_;
  WriteBatch writing_;
  std::uint64_t changes_ = 0;
  Status status_;
  bool sync_wanted_ = false;

  SharedRounds rounds_;
  BackgroundJob retry_;
};

/// Parses a stored Protobuf message. A missing row gives an empty message.
template <typename Message>
Result<Message> parse_row(const Result<Row>& row) {
  FOG_TRY(row);
  Message message;
  if (*row && !message.ParseFromString(**row)) {
    return failed("database: a {} row is damaged", message.GetTypeName());
  }
  return message;
}

}  // namespace fog
