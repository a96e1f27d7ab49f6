#include "fog/disk/journal.hpp"

#include <utility>

#include <spdlog/spdlog.h>

namespace fog {
namespace {

constexpr Duration kRetryDelay = 1s;

}  // namespace

Journal::Journal(Runtime& runtime, Database& database)
    : runtime_(runtime),
      database_(database),
      rounds_(runtime, [this] { return write_round(); }),
      retry_(runtime,
             {.name = "writing to the database",
              .delay = kRetryDelay,
              .longest_retry = kRetryDelay,
              .is_quiet = true},
             [this] { return rounds_.run(); }) {}

void Journal::put(Table table, std::string_view key, std::string value) {
  waiting_[row_key(table, key)] = std::move(value);
  ++changes_;
  rounds_.request();
}

void Journal::erase(Table table, std::string_view key) {
  waiting_[row_key(table, key)].reset();
  ++changes_;
  rounds_.request();
}

Task<Result<Row>> Journal::get(Table table, std::string key) {
  const std::string full_key = row_key(table, key);
  for (const WriteBatch* unwritten : {&waiting_, &writing_}) {
    if (const auto change = unwritten->find(full_key); change != unwritten->end()) {
      co_return change->second;
    }
  }
  if (std::optional<Row> row = database_.peek(table, key)) {
    co_return std::move(*row);
  }
  co_return co_await runtime_.offload([&] { return database_.get(table, key); });
}

WriteBatch Journal::unwritten(Table table, std::string_view first, std::string_view end) const {
  WriteBatch changes;
  if (first < end) {
    for (const WriteBatch* batch : {&waiting_, &writing_}) {  // The newer change stays.
      changes.insert(batch->lower_bound(row_key(table, first)),
                     batch->lower_bound(row_key(table, end)));
    }
  }
  return changes;
}

Task<Status> Journal::sync() {
  sync_wanted_ = true;
  co_return co_await rounds_.run();
}

Status Journal::status() const {
  FOG_TRY(database_.integrity());
  return status_;
}

bool Journal::has_failed() const {
  const Status latest = status();
  return !latest && latest.error().code() != Code::no_space;
}

Task<Status> Journal::write_round() {
  writing_ = std::exchange(waiting_, {});
  const bool sync = std::exchange(sync_wanted_, false);
  const Status written = co_await runtime_.offload([&]() -> Status {
    if (!writing_.empty()) {
      FOG_TRY(database_.write(writing_));
    }
    return sync ? database_.sync() : ok();
  });
  if (const Status before = std::exchange(status_, written); before && !written) {
    spdlog::error("{}", written.error().message());
  } else if (!before && written) {
    spdlog::info("the database takes writes again");
  }
  if (!written) {
    waiting_.merge(writing_);  // Where both have a key, the newer change stays.
    retry_.wake();
  }
  writing_.clear();
  co_return written;
}

}  // namespace fog
