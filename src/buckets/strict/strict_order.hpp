#pragma once

#include <cstdint>
#include <deque>
#include <optional>

#include "fog/buckets/strict/arbiter.hpp"
#include "fog/buckets/strict/sequencer.hpp"
#include "fog/buckets/strict/write_intents.hpp"

namespace fog::buckets {

/// Makes a strict bucket linearizable. Its names are kept and spread as any bucket's are, but a
/// Sequencer plans and commits every write, and every read first waits until this site has the
/// Sequencer's head. A read or a write costs one round trip.
///
/// Reads and writes retry for some seconds, and then give Code::unavailable.
class StrictOrder {
 public:
  StrictOrder(Replica& replica, Gossip& gossip, Catalog& catalog, SharedLog& etcd);
  /// Before the loop runs.
  Status load();

  bool is_home() const { return replica_.arbiter().home() == site_.cluster.name(site_.self); }

  /// Returns once this site has every write that had been answered before the call.
  Task<Status> catch_up() { return reads_.run(); }
  /// Returns once the write is durable with the arbiter and here. A refusal is an error. The caller
  /// must keep the content in `write.stored()` at this site until the call has ended.
  Task<Result<pb::Verdict>> submit(pb::Write write);
  /// For the bucket's maintainer: deletes the stable entries from etcd.
  Task<Status> trim();

  Task<Result<pb::OrderRequest::Reply>> answer(SiteId caller, pb::OrderRequest request);
  Leadership& leadership() { return sequencer_.leadership(); }

 private:
  Task<Status> read_round();
  Task<Result<pb::Verdict>> see_through(pb::Write write);
  Task<Status> persist(pb::Write write, const Receipts::Awaited& awaited);
  Task<Status> ask(const pb::Write* write, bool is_contended);
  Result<SiteId> choose_sequencer(bool is_contended) const;
  Task<Status> reach(pb::Position head);
  void give_up(std::uint64_t token);
  Task<Status> cancel_given_up();

  Replica& replica_;
  Gossip& gossip_;
  const SiteContext& site_;
  Receipts receipts_{replica_};
  Sequencer sequencer_;
  WriteIntents intents_;
  SharedRounds reads_;
  bool is_in_touch_ = false;            // The last request reached the arbiter.
  std::deque<std::uint64_t> given_up_;  // The tokens of writes that may yet take effect.
  BackgroundJob cancelling_;
};

}  // namespace fog::buckets
