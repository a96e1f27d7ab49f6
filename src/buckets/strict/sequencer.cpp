#include "fog/buckets/strict/sequencer.hpp"

#include <utility>

#include "fog/buckets/strict/arbiter.hpp"
#include "fog/buckets/strict/request_ids.hpp"

namespace fog::buckets {
namespace {

constexpr Duration kDraftingTimeout = 5s;

// Turns an error that the write itself caused into a verdict. Any other error is this site's
// failure, and stays an error.
Result<pb::Verdict> refusal_for(const Error& error) {
  if (error.code() != Code::bad_input && error.code() != Code::not_found &&
      error.code() != Code::condition_not_met) {
    return error;
  }
  pb::Verdict verdict;
  verdict.set_error_code(static_cast<std::uint32_t>(error.code()));
  verdict.set_error_message(error.message());
  return verdict;
}

}  // namespace

Sequencer::Sequencer(Replica& replica, Gossip& gossip, Receipts& receipts, SharedLog& etcd)
    : replica_(replica),
      receipts_(receipts),
      leadership_(replica, gossip),
      etcd_(replica, etcd),
      drafting_(replica.site().runtime, 1) {}

Task<Result<pb::Position>> Sequencer::order(SiteId caller, const pb::OrderRequest& request) {
  if (request.arbiter() != replica_.arbiter().id()) {
    co_return unavailable("the news of the bucket's arbiter is still spreading");
  }
  if (uses_etcd(replica_.arbiter())) {
    Task<Status> step = request.has_write() ? commit_in_etcd(request.write()) : etcd_.catch_up();
    FOG_CO_TRY(co_await std::move(step));
    co_return replica_.head();
  }
  leadership_.compare(caller, request.seen());
  FOG_CO_TRY(co_await leadership_.secure());
  if (request.has_write()) {
    FOG_CO_TRY(co_await commit_at_home(request.write()));
  }
  // This site had leadership at some moment of the call, so its head covers every write that was
  // answered before the call.
  const pb::Position head = replica_.head();
  FOG_CO_TRY(co_await replica_.sync_own());
  co_return head;
}

Task<Status> Sequencer::commit_at_home(const pb::Write& write) {
  FOG_CO_TRY(co_await replica_.limit_unsynced());
  FOG_CO_ASSIGN(const Replica::Lock lock, co_await replica_.lock_whole());
  if (!leadership_.is_held()) {
    co_return unavailable("the bucket's home is changing");
  }
  if (!receipts_.is_new(write.token(), write.base())) {
    co_return ok();
  }
  const Transaction blank(replica_, mode_of(write).origin());
  FOG_CO_ASSIGN(Transaction transaction, co_await prepare(blank, write));
  co_return co_await transaction.commit();
}

// A site drafts one entry at a time, because two drafts would compete for the same place in etcd.
Task<Status> Sequencer::commit_in_etcd(const pb::Write& write) {
  Runtime& runtime = replica_.site().runtime;
  const Instant deadline = runtime.now() + kDraftingTimeout;
  const Semaphore::Permit turn = co_await drafting_.acquire();
  if (runtime.now() > deadline) {
    co_return unavailable("etcd is slow to answer");
  }
  FOG_CO_ASSIGN(pb::LogEntry entry, co_await draft(write));
  if (!entry.has_receipt()) {
    co_return ok();
  }
  co_return co_await etcd_.offer(std::move(entry));
}

// Gives an empty entry if the write must not be ordered now.
Task<Result<pb::LogEntry>> Sequencer::draft(const pb::Write& write) {
  FOG_CO_ASSIGN(const Replica::Lock lock, co_await replica_.lock_whole());
  if (!uses_etcd(replica_.arbiter()) || !receipts_.is_new(write.token(), write.base())) {
    co_return pb::LogEntry();
  }
  Transaction blank =
      Transaction::drafting(replica_, replica_.arbiter().id(), mode_of(write).origin());
  FOG_CO_ASSIGN(const Transaction transaction, co_await prepare(blank, write));
  Result<pb::LogEntry> entry = transaction.draft();
  if (entry) {
    co_return entry;
  }
  blank.add_receipt(write.token(), refusal_for(entry.error()).value());
  co_return blank.draft();
}

Task<Result<Transaction>> Sequencer::prepare(const Transaction& blank, const pb::Write& write) {
  Transaction transaction = blank;
  Transaction unchanged = blank;
  const Result<std::optional<pb::Verdict>> earlier = co_await find_answer(replica_, write);
  if (!earlier || *earlier) {
    FOG_CO_ASSIGN(pb::Verdict repeated, earlier ? **earlier : refusal_for(earlier.error()));
    unchanged.add_receipt(write.token(), std::move(repeated));
    co_return unchanged;
  }
  Result<pb::Verdict> verdict = co_await plan(replica_, transaction, write);
  Transaction& chosen = verdict ? transaction : unchanged;
  if (!verdict) {
    replica_.log().abandon(replica_.writer());
    FOG_CO_ASSIGN(verdict, refusal_for(verdict.error()));
  }
  FOG_CO_TRY(co_await keep_answer(chosen, write, *verdict));
  chosen.add_receipt(write.token(), *std::move(verdict));
  co_return std::move(chosen);
}

}  // namespace fog::buckets
