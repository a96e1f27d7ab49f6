#include "fog/durability/repair_coordinator.hpp"

#include <algorithm>
#include <utility>

#include <boost/endian/conversion.hpp>

#include "fog/durability/ledger.hpp"

namespace fog::durability {
namespace {

constexpr std::size_t kEncodersAtOnce = 2;
// Long, because a copy may be huge and its link slow. Rpc gives up on a silent site much sooner.
constexpr Duration kCopyTimeout = 24h;
// A site that had no room is asked last for this long.
constexpr Duration kFullFor = 1min;
constexpr int kSecureRounds = 3;

bool has_sound(const Pieces& pieces, const Piece& wanted) {
  return std::ranges::any_of(
      pieces, [&](const Piece& piece) { return piece.is(wanted) && !piece.damaged; });
}

Error why_not_made(const Result<Pieces>& outcome) {
  return outcome ? unavailable("it is dropping the piece") : outcome.error();
}

}  // namespace

RepairCoordinator::RepairCoordinator(const SiteContext& site, ObjectStore& objects,
                                     HealthCheck& health_check, Throttle& throttle)
    : site_(site),
      objects_(objects),
      health_check_(health_check),
      throttle_(throttle),
      paced_encoders_(site.runtime, kEncodersAtOnce),
      urgent_encoders_(site.runtime, kEncodersAtOnce) {}

Task<Status> RepairCoordinator::repair(RepairState& state, Facts facts) {
  SiteView view = state.sites();
  co_return co_await place(state, facts, view, Urgency::paced);
}

// Sites that seem silent cost a timeout, so they are asked again only if the others are too few.
Task<Status> RepairCoordinator::secure(RepairState& state, Cid object) {
  const Status secured = co_await secure_among_answering(state, object);
  if (secured || secured.error().code() != Code::unavailable) {
    co_return secured;
  }
  co_await site_.detector.probe(state.members(), Instant::max());
  co_return co_await secure_among_answering(state, object);
}

Task<Status> RepairCoordinator::secure_among_answering(RepairState& state, Cid object) {
  SiteView view = state.sites();
  for (const SiteId member : state.members()) {
    if (!view.is_up(member)) {
      view.exclude(member);
    }
  }
  Status placed;
  for (int round = 0;; ++round) {
    FOG_CO_ASSIGN(Facts facts, co_await state.inspect(object));
    if (!facts.is_kept()) {
      co_return not_found("no kept version has {}", object.text());
    }
    facts.pieces = co_await state.confirm(object, sites_up(facts.pieces, view), view,
                                          pb::ConfirmPieces::RECORDED);
    const Cover cover = lasting_cover(facts.pieces, facts.need, view);
    if (cover.is_complete()) {
      co_return ok();
    }
    if (!placed || round == kSecureRounds) {
      co_return unavailable("{} needs {}, and only {} of those {} could be placed{}{}",
                            object.text(), describe(facts.need), cover.counted.size(),
                            facts.need.pieces(), placed ? "" : ": ",
                            placed ? "" : placed.error().message());
    }
    placed = co_await place(state, facts, view, Urgency::at_once);
  }
}

// A site that fails is left out, and its piece goes to the next.
Task<Status> RepairCoordinator::place(RepairState& state, Facts& facts, SiteView& view,
                                      Urgency urgency) {
  for (Error obstacle = unavailable("too few sites answer");;) {
    if (lasting_cover(facts.pieces, facts.need, view).is_complete()) {
      co_return ok();
    }
    const Pieces planned =
        plan_pieces(facts.pieces, facts.need, view, preferred_sites(state, facts, view));
    if (planned.empty()) {
      co_return obstacle;
    }
    FOG_CO_ASSIGN(const Outcomes outcomes, co_await make(state, facts, planned, urgency));
    std::map<SiteId, Pieces> made;
    for (const Piece& piece : planned) {
      const Result<Pieces>& outcome = outcomes.at(piece.site);
      if (outcome && has_sound(*outcome, piece)) {
        made[piece.site] = at_site(*outcome, piece.site);
        restate(facts.pieces, piece.site, made[piece.site]);
        ++(piece.is_copy() ? copies_made_ : shards_made_);
        health_check_.add_load(piece.site, facts.use->size / std::max(piece.erasure.data, 1));
        continue;
      }
      obstacle = why_not_made(outcome).within(site_.cluster.name(piece.site));
      view.exclude(piece.site);
      if (obstacle.code() == Code::no_space) {
        full_until_[piece.site] = site_.runtime.now() + kFullFor;
      }
    }
    if (!made.empty()) {
      FOG_CO_TRY(co_await amend_entry(state.replica(), facts.object, facts.listed, made));
    }
    if (made.size() < planned.size() && obstacle.code() == Code::unavailable) {
      co_await exclude_down_sites(state, facts.pieces, view);
    }
  }
}

// One failure may mean that this site is cut off. Probing all members at once costs one timeout,
// not many.
Task<> RepairCoordinator::exclude_down_sites(RepairState& state, const Pieces& pieces,
                                             SiteView& view) {
  std::vector<SiteId> sites = state.members();
  std::erase_if(sites, [&](SiteId site) { return site_.detector.is_down(site); });
  co_await site_.detector.probe(sites, Instant::max());
  for (const SiteId site : sites) {
    if (site_.detector.is_down(site) && at_site(pieces, site).empty()) {
      view.exclude(site);
    }
  }
}

Task<Result<Outcomes>> RepairCoordinator::make(RepairState& state, const Facts& facts,
                                               const Pieces& planned, Urgency urgency) {
  pb::KeepCopy request;
  *request.mutable_subject() = state.subject(facts.object);
  request.set_paced(urgency == Urgency::paced);
  Pieces shards;
  std::map<SiteId, Future<Reply<pb::KeepCopy>>> copies;
  for (const Piece& piece : planned) {
    if (piece.is_copy()) {
      copies.try_emplace(piece.site, site_.runtime,
                         site_.rpc.call(piece.site, request, Bytes(), kCopyTimeout));
    } else {
      shards.push_back(piece);
    }
  }
  Result<Outcomes> outcomes = co_await send_shards(state, facts, std::move(shards), urgency);
  for (const auto& copy : copies) {
    co_await copy.second.wait();
    const Reply<pb::KeepCopy>& reply = copy.second.value();
    if (outcomes && reply) {
      outcomes->emplace(copy.first, from_messages(reply->body.held().pieces(), site_.cluster));
    } else if (outcomes) {
      outcomes->emplace(copy.first, reply.error());
    }
  }
  co_return outcomes;
}

Task<Result<Outcomes>> RepairCoordinator::send_shards(RepairState& state, const Facts& facts,
                                                      Pieces shards, Urgency urgency) {
  if (shards.empty()) {
    co_return Outcomes();
  }
  Semaphore::Permit encoder;
  if (facts.use->size > kLeafSize) {
    Semaphore& encoders = urgency == Urgency::paced ? paced_encoders_ : urgent_encoders_;
    encoder = co_await encoders.acquire();
  }
  ObjectStore::Pace pace;
  if (urgency == Urgency::paced) {
    pace = std::bind_front(&Throttle::pass, &throttle_);
  }
  ShardSender sender(state, objects_, facts, shards, std::move(pace));
  Result<Outcomes> outcomes = co_await sender.run();
  if (!facts.own.has_copy) {
    objects_.catalog().discard(facts.object);  // Nobody here has asked to read it.
  }
  co_return outcomes;
}

std::vector<SiteId> RepairCoordinator::preferred_sites(RepairState& state, const Facts& facts,
                                                       const SiteView& view) {
  const Cluster& cluster = site_.cluster;
  if (!placer_ || placer_generation_ != cluster.generation()) {
    const std::vector<SiteId>& members = cluster.sites();
    placer_.emplace(cluster.graph(), PlacerOptions{.members = {members.begin(), members.end()}});
    placer_generation_ = cluster.generation();
  }
  // A site that is newer than this one may know of more strategies.
  const Result<PlacementStrategy> strategy = parse_placement(state.policy().placement());
  PlacementRequest request{.strategy = strategy ? *strategy : kDefaultPlacement,
                           .seed = boost::endian::load_big_u64(facts.object.digest().data()),
                           .writer = facts.writer.value_or(site_.self),
                           .loads = health_check_.loads()};
  request.loads.resize(cluster.size());
  for (SiteId site = 0; site < cluster.size(); ++site) {
    request.eligible.push_back(view.is_eligible(site));
  }
  for (const Piece& piece : lasting_cover(facts.pieces, facts.need, view).counted) {
    request.holders.push_back(piece.site);
  }

  std::erase_if(full_until_, [&](const auto& full) { return full.second <= site_.runtime.now(); });
  std::vector<SiteId> sites;
  const std::vector<std::size_t> order = placer_->order(request);
  for (const bool full : {false, true}) {
    for (const std::size_t site : order) {
      if (full_until_.contains(static_cast<SiteId>(site)) == full) {
        sites.push_back(static_cast<SiteId>(site));
      }
    }
  }
  return sites;
}

void RepairCoordinator::report(Counters& counters) const {
  counters["copies_placed"] = copies_made_;
  counters["shards_placed"] = shards_made_;
}

}  // namespace fog::durability
