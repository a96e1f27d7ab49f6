#include "fog/durability/repair_state.hpp"

#include <algorithm>
#include <utility>

#include "fog/base/fan_out.hpp"
#include "fog/durability/ledger.hpp"
#include "fog/storage/block_fetcher.hpp"

namespace fog::durability {
namespace {

// Gossip usually brings the names before the call that needs them, or just after it.
constexpr Duration kGossipTimeout = 200ms;
constexpr Duration kNamesTimeout = 10s;
// Long, because a piece may be huge and its disk slow. Rpc gives up on a silent site much sooner.
constexpr Duration kReadingTimeout = 24h;

Presence presence_of(const FailureDetector& detector, SiteId site) {
  if (detector.is_gone(site)) {
    return Presence::gone;
  }
  return detector.is_down(site) ? Presence::down : Presence::up;
}

bool has_same_pieces(const Pieces& a, const Pieces& b) {
  return std::ranges::is_permutation(a, b);
}

}  // namespace

RepairState::RepairState(buckets::Bucket& bucket, ObjectStore& objects)
    : bucket_(bucket),

      local_pieces_(bucket.replica(), objects),
      freed_(site().runtime) {}

std::vector<SiteId> RepairState::members() const {
  std::vector<SiteId> all = replica().members().others(site().self);
  all.insert(std::ranges::lower_bound(all, site().self), site().self);
  return all;
}

std::uint64_t RepairState::view_version() const {
  return replica().record_changes() + site().detector.changes() + site().cluster.generation();
}

const SiteView& RepairState::sites() {
  if (std::exchange(sites_at_, view_version()) != view_version()) {
    const Cluster& cluster = site().cluster;
    sites_.states.assign(cluster.size(), {});
    staying_ = 0;
    for (const SiteId member : members()) {
      sites_.states[member] = {presence_of(site().detector, member), cluster.is_leaving(member)};
      staying_ += cluster.is_leaving(member) ? 0 : 1;
    }
  }
  return sites_;
}

Need RepairState::need() {
  sites();
  return buckets::need_of(policy(), staying_);
}

Task<Result<Facts>> RepairState::inspect(Cid object) {
  Facts facts{.object = object};
  FOG_CO_ASSIGN(facts.use, co_await replica().uses().find(object));
  FOG_CO_ASSIGN(std::optional<Pieces> entry, co_await read_entry(replica(), object));
  FOG_CO_ASSIGN(facts.own, co_await local_pieces_.holding(object));
  if (facts.is_kept()) {
    facts.writer = site().cluster.find(facts.use->holder);
    facts.need = need_for(need(), facts.use->size);
  }
  facts.has_entry = entry.has_value();
  if (entry) {
    facts.listed = *std::move(entry);
  } else if (facts.writer) {
    facts.listed.push_back({.site = *facts.writer, .written = true});
  }
  facts.pieces = facts.listed;
  restate(facts.pieces, site().self, facts.own.pieces);
  co_return facts;
}

RepairActions RepairState::actions(const Facts& facts) {
  const SiteId self = site().self;
  if (!replica().is_configured()) {
    return {};
  }
  if (!facts.use) {
    return {.forget = facts.own.holds_copy || !facts.own.pieces.empty() ||
                      (facts.has_entry && replica().members().is_maintainer(self))};
  }
  if (!facts.is_kept()) {
    return {};
  }
  const SiteView& view = sites();
  Pieces remaining = facts.pieces;
  std::erase_if(remaining,
                [&](const Piece& piece) { return view.of(piece.site).presence == Presence::gone; });
  const bool lacks_some = coordinator_of(facts.pieces, view) == self &&
                          !lasting_cover(facts.pieces, facts.need, view).is_complete();
  return {.release_hold = facts.own.holds_copy && !facts.own.has_copy,
          .adopt = facts.own.has_copy && margin_of(remaining) == 0,
          .correct = !has_same_pieces(at_site(facts.listed, self), facts.own.pieces),
          .place = lacks_some && !plan_pieces(facts.pieces, facts.need, view, members()).empty(),
          .trim = !surplus_at(self, facts.pieces, facts.need, view).empty()};
}

pb::Subject RepairState::subject(const Cid& object) const {
  pb::Subject about;
  about.set_bucket(replica().id());
  about.set_object(object.binary());
  *about.mutable_seen() = replica().log().applied().message();
  return about;
}

// This site must have the caller's versions first, or it might drop a piece as unused while the
// caller counts on that piece.
Task<Result<Cid>> RepairState::catch_up(SiteId caller, pb::Subject subject) {
  FOG_CO_ASSIGN(const Cid object, Cid::from_binary(subject.object()));
  const buckets::VersionVector seen(subject.seen());
  Runtime& runtime = site().runtime;
  bool arrived = co_await replica().wait_for(seen, runtime.now() + kGossipTimeout);
  if (!arrived && replica().members().contains(caller)) {
    bucket_.gossip().reconcile(caller);
    arrived = co_await replica().wait_for(seen, runtime.now() + kNamesTimeout);
  }
  if (!arrived) {
    co_return unavailable("it has not received the bucket's latest commits yet");
  }
  co_return object;
}

Task<Result<Pieces>> RepairState::confirm_at(SiteId holder, Cid object, pb::ConfirmPieces request) {
  const bool must_read = request.evidence() == pb::ConfirmPieces::READ;
  FOG_CO_ASSIGN(const auto reply, co_await site().rpc.call(holder, request, Bytes(),
                                                           must_read ? kReadingTimeout : 1min));
  Pieces held = at_site(from_messages(reply.body.held().pieces(), site().cluster), holder);
  // A site of an earlier release does not read its pieces, so they are read from here.
  for (Piece& piece : held) {
    if (must_read && !reply.body.was_read() && !piece.damaged) {
      const Cid stored = piece.is_copy() ? object : piece.shard;
      const Status read = co_await read_copy_at(site(), holder, stored);
      piece.damaged = !read;
      if (!read) {
        tell_of_damage(site(), holder, stored);
      }
    }
  }
  co_return held;
}

Task<Pieces> RepairState::confirm(Cid object, std::set<SiteId> holders, SiteView& view,
                                  Evidence evidence) {
  pb::ConfirmPieces request;
  *request.mutable_subject() = subject(object);
  *request.mutable_policy() = policy();
  request.set_evidence(evidence);
  const std::vector<SiteId> asked(holders.begin(), holders.end());
  const auto replies = co_await fan_out(site().runtime, asked, asked.size(), [&](SiteId holder) {
    return confirm_at(holder, object, request);
  });
  Pieces confirmed;
  for (std::size_t index = 0; index < asked.size(); ++index) {
    if (replies[index]) {
      unite(confirmed, *replies[index]);
    } else {
      view.exclude(asked[index]);
      site().detector.suspect(asked[index]);
    }
  }
  co_return confirmed;
}

Task<Status> RepairState::in_turn(Cid object, Task<Status> work) {
  while (!busy_.insert(object).second) {
    co_await freed_.wait();
  }
  const Status done = co_await std::move(work);
  busy_.erase(object);
  freed_.notify_all();
  co_return done;
}

}  // namespace fog::durability
