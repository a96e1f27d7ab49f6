#include "fog/site/clock_store.hpp"

#include <algorithm>

#include "fog/buckets/bucket_manager.hpp"

namespace fog {
namespace {

constexpr std::string_view kClockKey = "clock";
constexpr Duration kClockSaveSpacing = 1min;
constexpr Duration kIdleClockSaveSpacing = 1h;

}  // namespace

ClockStore::ClockStore(const SiteContext& site)
    : site_(site),
      saves_(site.runtime, {.name = "saving the clock"}, [this] { return save_regularly(); }),
      pause_(kClockSaveSpacing) {}

Status ClockStore::restore(std::optional<WallTime> installed) {
  Database& database = site_.journal.database();
  FOG_ASSIGN(const auto stored, parse_row<pb::StoredClock>(database.get(Table::meta, kClockKey)));
  Clock::Memory memory{WallTime(Duration(stored.steady_ns())), installed};
  if (stored.has_trusted_ns()) {
    memory.trusted = WallTime(Duration(stored.trusted_ns()));
  }
  if (stored.steady_ns() == 0) {
    // An earlier release dated old versions by the calendar, so steady time takes over from that.
    // It begins at the latest commit, which a clock that is ahead today cannot move.
    FOG_ASSIGN(const std::optional<WallTime> latest, buckets::latest_commit_time(database));
    const WallTime host = site_.runtime.wall_time();
    memory.steady = host < kEarliestTime ? latest.value_or(kEarliestTime)
                                         : std::min(host, latest.value_or(host));
  }
  site_.clock.restore(memory);
  if (stored.steady_ns() == 0) {
    save();
  }
  changes_seen_ = site_.journal.changes();
  saves_.wake_after(pause_);
  return ok();
}

void ClockStore::save() {
  const Clock::Memory memory = site_.clock.memory();
  pb::StoredClock stored;
  stored.set_steady_ns(memory.steady.time_since_epoch().count());
  if (memory.trusted) {
    stored.set_trusted_ns(memory.trusted->time_since_epoch().count());
  }
  site_.journal.put(Table::meta, kClockKey, stored.SerializeAsString());
}

// An idle site records no times, so it saves less often to spare its disk: the pause is a tenth of
// the time that it has been idle.
Task<Status> ClockStore::save_regularly() {
  idle_ = site_.journal.changes() == changes_seen_ ? idle_ + pause_ : Duration();
  save();
  changes_seen_ = site_.journal.changes();
  pause_ = std::clamp(idle_ / 10, kClockSaveSpacing, kIdleClockSaveSpacing);
  saves_.wake_after(pause_);
  co_return ok();
}

}  // namespace fog
