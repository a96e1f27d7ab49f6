#include "fog/durability/backlog.hpp"

#include <algorithm>
#include <utility>

#include "fog/disk/row_range.hpp"

namespace fog::durability {
namespace {

// A row's key is its rank, the object and the bucket. The rank is a number: an urgency, or for a
// retry the time when it is due, which is far higher.
constexpr std::uint64_t kFirstRetryRank = 1 << 16;
constexpr Duration kFirstRetry = 1s;
constexpr Duration kLongestRetry = 10min;
constexpr int kMostDoublings = 16;
constexpr Duration kFillingTimeout = 30s;

}  // namespace

std::string Backlog::add(const Job& job, int urgency) {
  return put(ordered(std::min<std::uint64_t>(urgency, kFirstRetryRank - 1)), job);
}

std::string Backlog::add_retry(const Job& job, int failures) {
  const Duration delay =
      std::min(kLongestRetry, kFirstRetry * (1 << std::clamp(failures - 1, 0, kMostDoublings)));
  // The jitter keeps sites whose attempts collided from colliding again.
  const Duration jitter(site_.runtime.random() % (delay / 2).count());
  const Duration due = site_.runtime.wall_time().time_since_epoch() + delay - jitter;
  return put(ordered(std::max<std::int64_t>(due.count(), kFirstRetryRank)), job);
}

std::string Backlog::put(std::string rank, const Job& job) {
  const std::string row = std::move(rank) + job.object.binary() + job.bucket;
  site_.journal.put(Table::backlog, row, "");
  from_ = std::min(from_, row);
  ++additions_;
  changed_.notify_all();
  return row;
}

void Backlog::remove(const std::string& row) {
  site_.journal.erase(Table::backlog, row);
}

void Backlog::begin_filling() {
  if (filling_++ == 0) {
    filling_since_ = site_.runtime.now();
  }
}

void Backlog::end_filling() {
  --filling_;
  changed_.notify_all();
}

Duration Backlog::wait_for(const std::string& row) const {
  const Duration left = Duration(from_ordered(row)) - site_.runtime.wall_time().time_since_epoch();
  return left > kLongestRetry ? Duration() : left;  // The calendar was put back.
}

Task<Result<Backlog::Job>> Backlog::next() {
  for (Runtime& runtime = site_.runtime;;) {
    if (filling_ > 0 && runtime.now() < filling_since_ + kFillingTimeout) {
      co_await changed_.wait(filling_since_ + kFillingTimeout);
      continue;
    }
    const std::uint64_t additions = additions_;
    const RowRange rest(site_.journal, Table::backlog, "", from_);
    FOG_CO_ASSIGN(const RowPage page, co_await read_page(runtime, rest, 1));
    const Duration wait = page.rows.empty() ? Duration::max() : wait_for(page.rows.front().first);
    if (wait <= Duration()) {
      const std::string& row = page.rows.front().first;
      // A row that was added meanwhile may sort before `row`, so the cursor then stays where it is,
      // and `row` is given again.
      from_ = additions == additions_ ? just_after(row) : from_;
      const std::string_view names = std::string_view(row).substr(sizeof(std::uint64_t));
      const std::size_t cid_size = Cid().binary().size();
      FOG_CO_ASSIGN(const Cid object, Cid::from_binary(names.substr(0, cid_size)));
      co_return Job{std::string(names.substr(cid_size)), object};
    }
    if (additions == additions_) {
      const Instant due = page.rows.empty() ? Instant::max() : runtime.now() + wait;
      co_await changed_.wait(due);
    }
  }
}

}  // namespace fog::durability
