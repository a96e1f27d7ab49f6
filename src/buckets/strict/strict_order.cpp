#include "fog/buckets/strict/strict_order.hpp"

#include <utility>

namespace fog::buckets {
namespace {

// Enough for a home to restart, or for etcd to elect a leader.
constexpr Duration kArbiterTimeout = 4s;
// A write that only loses races to other sites' writes is retried for longer.
constexpr Duration kContestTimeout = 30s;
constexpr Duration kArrivalTimeout = 5s;
constexpr Duration kFirstPause = 20ms;
constexpr Duration kLongestOrderPause = 500ms;
constexpr int kLossesBeforeYielding = 2;

// Whether a retry may succeed. Code::not_found comes from a site that has yet to hear of the
// bucket.
bool may_pass(const Error& error) {
  return error.code() == Code::unavailable || error.code() == Code::not_found;
}

Error final_failure(const Error& error) {
  return may_pass(error) ? unavailable("{}", error.message()) : error;
}

}  // namespace

StrictOrder::StrictOrder(Replica& replica, Gossip& gossip, Catalog& catalog, SharedLog& etcd)
    : replica_(replica),
      gossip_(gossip),
      site_(replica.site()),
      sequencer_(replica, gossip, receipts_, etcd),
      intents_(replica, catalog),
      reads_(site_.runtime, [this] { return read_round(); }),
      cancelling_(
          site_.runtime,
          {.name = "cancelling the undecided writes of bucket " + replica.id(), .is_quiet = true},
          [this] { return cancel_given_up(); }) {}

Status StrictOrder::load() {
  FOG_ASSIGN(const std::vector<std::uint64_t> open, intents_.load());
  for (const std::uint64_t token : open) {
    give_up(token);
  }
  return ok();
}

Task<Status> StrictOrder::read_round() {
  const Instant deadline = site_.runtime.now() + kArbiterTimeout;
  for (Backoff pauses(kFirstPause, kLongestOrderPause);;) {
    const Status asked = co_await ask(nullptr, false);
    if (asked) {
      co_return ok();
    }
    if (!may_pass(asked.error()) || site_.runtime.now() >= deadline) {
      co_return final_failure(asked.error());
    }
    co_await site_.runtime.sleep(pauses.next());
  }
}

Task<Result<pb::Verdict>> StrictOrder::submit(pb::Write write) {
  // Reach the arbiter first, so that a site that is cut off can say that nothing was written, and
  // piles up no write intents.
  if (!is_in_touch_) {
    FOG_CO_TRY(co_await catch_up());
  }
  const std::uint64_t token = site_.runtime.random();
  write.set_token(token);
  Result<pb::Verdict> verdict = co_await see_through(std::move(write));
  if (!verdict) {
    give_up(token);
    const Error failure = final_failure(verdict.error());
    co_return Error(failure.code(), failure.message() + "; the write may or may not take effect");
  }
  intents_.release(token);
  Task<Status> synced = is_home() ? replica_.sync_own() : replica_.sync();
  FOG_CO_TRY(co_await std::move(synced));
  if (verdict->error_code() != 0) {
    co_return Error(static_cast<Code>(verdict->error_code()), verdict->error_message());
  }
  co_return verdict;
}

Task<Result<pb::Verdict>> StrictOrder::see_through(pb::Write write) {
  const std::uint64_t token = write.token();
  const Receipts::Awaited& awaited = receipts_.await(token);
  const Status done = co_await persist(std::move(write), awaited);
  Result<pb::Verdict> verdict = done ? Result<pb::Verdict>(*awaited.verdict) : done.error();
  receipts_.forget(token);
  co_return verdict;
}

// The verdict comes in the receipt, however that arrives, and not in the sequencer's reply.
Task<Status> StrictOrder::persist(pb::Write write, const Receipts::Awaited& awaited) {
  const Instant start = site_.runtime.now();
  Instant last_answer = start;
  Backoff pauses(kFirstPause, kLongestOrderPause);
  bool has_intent = false;
  for (int losses = 0; !awaited.verdict;) {
    if (awaited.looked_up_to < replica_.head().number()) {
      co_return unavailable("this site has had to copy the bucket's names");
    }
    // The home needs no write intent, because its own commit takes the holds as it is made.
    if (!write.stored().empty() && !is_home() && !std::exchange(has_intent, true)) {
      FOG_CO_TRY(co_await intents_.make(write));
      continue;
    }
    write.set_base(awaited.looked_up_to);
    const Status asked = co_await ask(&write, losses >= kLossesBeforeYielding);
    const Instant now = site_.runtime.now();
    if (awaited.verdict) {
      break;
    }
    if (asked && now - start >= kContestTimeout) {
      co_return unavailable("other sites' writes keep getting in first");
    }
    if (!asked && (!may_pass(asked.error()) || now - last_answer >= kArbiterTimeout)) {
      co_return asked;
    }
    losses = asked ? losses + 1 : 0;
    if (asked) {
      last_answer = now;
    } else {
      co_await site_.runtime.sleep(pauses.next());
    }
  }
  co_return ok();
}

// A site that is far from etcd would lose every race to a site that is near and busy. So after
// losing, it hands its write to the winner.
Result<SiteId> StrictOrder::choose_sequencer(bool is_contended) const {
  const pb::Arbiter& arbiter = replica_.arbiter();
  if (uses_etcd(arbiter)) {
    const std::optional<SiteId> winner = site_.cluster.find(receipts_.last_site());
    const bool yields = is_contended && winner && !site_.detector.should_avoid(*winner);
    return yields ? *winner : site_.self;
  }
  if (const std::optional<SiteId> home = site_.cluster.find(arbiter.home())) {
    return *home;
  }
  return unavailable(
      "{}, the bucket's home, has been removed: name another with 'fog bucket set --home'",
      arbiter.home());
}

Task<Status> StrictOrder::ask(const pb::Write* write, bool is_contended) {
  FOG_CO_ASSIGN(const SiteId sequencer, choose_sequencer(is_contended));
  pb::OrderRequest request;
  request.set_arbiter(replica_.arbiter().id());
  *request.mutable_seen() = replica_.head();
  if (write != nullptr) {
    *request.mutable_write() = *write;
  }
  Status outcome;
  if (sequencer == site_.self) {
    outcome = status_of(co_await sequencer_.order(site_.self, request));
  } else {
    *request.mutable_state() = gossip_.comparison();
    const Reply<pb::OrderRequest> reply = co_await site_.rpc.call(sequencer, request);
    if (reply) {
      outcome = co_await reach(reply->body.head());
    } else {
      outcome = reply.error().within(
          fmt::format("the bucket's arbiter, {}", site_.cluster.name(sequencer)));
    }
  }
  is_in_touch_ = outcome.has_value();
  co_return outcome;
}

// Waits until this site has `head`, for as long as entries keep coming.
Task<Status> StrictOrder::reach(pb::Position head) {
  while (!replica_.has_reached(head)) {
    const std::uint64_t before = replica_.rows().bytes_changed();
    co_await replica_.wait_for(head, site_.runtime.now() + kArrivalTimeout);
    if (replica_.rows().bytes_changed() == before && !replica_.has_reached(head)) {
      co_return unavailable("the bucket's latest writes have not reached this site");
    }
  }
  co_return ok();
}

void StrictOrder::give_up(std::uint64_t token) {
  given_up_.push_back(token);
  cancelling_.wake();
}

// Spends each abandoned write's token on an empty write. Once the token has a receipt, no earlier
// try can take effect, and a try that did has been applied here, so the write intent can go.
Task<Status> StrictOrder::cancel_given_up() {
  while (!given_up_.empty()) {
    pb::Write nothing;
    nothing.set_token(given_up_.front());
    Status spent = unavailable("the bucket has no record yet");
    if (replica_.is_strict()) {
      spent = status_of(co_await see_through(std::move(nothing)));
    }
    // Nobody reads the order of a removed bucket again, and its arbiter may be gone for good.
    if (!spent && !replica_.record().removed()) {
      co_return spent;
    }
    intents_.release(given_up_.front());
    given_up_.pop_front();
  }
  co_return ok();
}

Task<Status> StrictOrder::trim() {
  if (uses_etcd(replica_.arbiter())) {
    co_return co_await sequencer_.etcd().trim();
  }
  co_return ok();
}

Task<Result<pb::OrderRequest::Reply>> StrictOrder::answer(SiteId caller, pb::OrderRequest request) {
  pb::OrderRequest::Reply reply;
  FOG_CO_ASSIGN(*reply.mutable_head(), co_await sequencer_.order(caller, request));
  gossip_.answer(caller, request.state());
  co_return reply;
}

}  // namespace fog::buckets
