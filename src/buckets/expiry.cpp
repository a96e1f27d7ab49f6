#include "fog/buckets/expiry.hpp"

#include <algorithm>
#include <string>
#include <utility>

#include "fog/buckets/history.hpp"
#include "fog/buckets/transaction.hpp"

namespace fog::buckets {
namespace {

constexpr Duration kShortestRequestLife = 1h;

// A version that may be dropped now may be dropped at any later time, so the lock need not be held
// until the drop.
Task<Result<pb::Expiries>> find_expiries(Replica& replica, const BucketRows::Page& due,
                                         WallTime cutoff) {
  FOG_CO_ASSIGN(const Replica::Lock lock, co_await replica.lock_whole());
  const WallTime request_cutoff =
      std::min(cutoff, replica.site().clock.steady() - kShortestRequestLife);
  pb::Expiries expiries;
  for (const auto& row : due.rows) {
    const std::string key = row.first.substr(sizeof(std::uint64_t));
    FOG_CO_ASSIGN(const pb::History history, co_await replica.keys().get(key));
    pb::Edit edit =
        plan_expiry(key, history, key.starts_with(request_key("")) ? request_cutoff : cutoff,
                    replica.record().kept_versions(), replica.log().stable());
    if (!edit.drops().empty()) {
      *expiries.add_edits() = std::move(edit);
    }
  }
  co_return expiries;
}

Task<Result<BucketRows::Page>> read_due(Replica& replica, std::string first, WallTime cutoff) {
  FOG_CO_ASSIGN(const Replica::Lock lock, co_await replica.lock_whole());
  const std::string end = beyond(ordered(cutoff.time_since_epoch().count()));
  co_return co_await replica.rows().read(Table::expiries, std::move(first), end,
                                         Transaction::kEditsPerEntry);
}

}  // namespace

Task<Status> expire_versions(Replica& replica, Drop drop) {
  const pb::BucketRecord& record = replica.record();
  const WallTime oldest_kept =
      replica.site().clock.steady() - std::chrono::seconds(record.kept_for_seconds());
  const WallTime cutoff = record.removed() ? WallTime::max() : std::max(oldest_kept, WallTime());
  for (std::string first;;) {
    FOG_CO_ASSIGN(const BucketRows::Page due, co_await read_due(replica, first, cutoff));
    FOG_CO_ASSIGN(pb::Expiries expiries, co_await find_expiries(replica, due, cutoff));
    if (!expiries.edits().empty()) {
      FOG_CO_TRY(co_await drop(std::move(expiries)));
    }
    if (!due.more) {
      co_return ok();
    }
    first = just_after(due.rows.back().first);
  }
}

}  // namespace fog::buckets
