#include "fog/durability/holder_service.hpp"

#include <string>
#include <vector>

namespace fog::durability {

namespace {

// A caller that states no Evidence waits for a minute.
constexpr Duration kUnstatedReadTimeout = 30s;

}  // namespace

HolderService::HolderService(const SiteContext& site, ObjectStore& objects,
                             buckets::BucketManager& buckets, TrackedBuckets& tracked_buckets,
                             Throttle& throttle)
    : site_(site),
      objects_(objects),
      buckets_(buckets),
      tracked_buckets_(tracked_buckets),
      throttle_(throttle),
      uploads_(site, objects) {
  site.rpc.serve(this, &HolderService::on_confirm);
  site.rpc.serve(this, &HolderService::on_keep);
  site.rpc.serve(this, &HolderService::on_shard);
  objects.damaged().listen(std::bind_front(&HolderService::mark_damaged, this));
}

Task<Result<HolderService::Target>> HolderService::target_of(SiteId caller, pb::Subject subject) {
  const Result<buckets::Bucket*> bucket = co_await buckets_.await(subject.bucket());
  const auto tracked = tracked_buckets_.find(subject.bucket());
  if (!bucket || tracked == tracked_buckets_.end()) {
    co_return unavailable("it has not heard of the bucket");
  }
  Target target{&tracked->second->state};
  FOG_CO_ASSIGN(target.object, co_await target.state->catch_up(caller, std::move(subject)));
  co_return target;
}

Status HolderService::check_is_staying() const {
  return site_.cluster.is_leaving(site_.self) ? unavailable("it is leaving the cluster") : ok();
}

template <typename Request>
Task<Reply<Request>> HolderService::confirm(Target target) {
  FOG_CO_ASSIGN(const Pieces held, co_await target.state->local_pieces().confirm(target.object));
  Message<typename Request::Reply> reply;
  *reply.body.mutable_held() = to_message(held, site_.cluster);
  co_return reply;
}

Task<Reply<pb::ConfirmPieces>> HolderService::on_confirm(SiteId caller,
                                                         Message<pb::ConfirmPieces> request) {
  FOG_CO_ASSIGN(const Target target, co_await target_of(caller, request.body.subject()));
  // The caller may be about to drop what a newer policy needs.
  if (target.state->policy().SerializeAsString() != request.body.policy().SerializeAsString()) {
    co_return unavailable("it knows of another policy for the bucket");
  }
  const pb::ConfirmPieces::Evidence evidence = request.body.evidence();
  if (evidence != pb::ConfirmPieces::RECORDED) {
    const Future<Result<Pieces>> read(
        site_.runtime, target.state->local_pieces().verify_and_confirm(target.object));
    const Instant deadline = evidence == pb::ConfirmPieces::UNSTATED
                                 ? site_.runtime.now() + kUnstatedReadTimeout
                                 : Instant::max();
    const bool was_read = co_await read.wait(deadline);
    if (was_read) {
      FOG_CO_TRY(read.value());
      Message<pb::ConfirmPieces::Reply> reply;
      *reply.body.mutable_held() = to_message(*read.value(), site_.cluster);
      reply.body.set_was_read(true);
      co_return reply;
    }
  }
  co_return co_await confirm<pb::ConfirmPieces>(target);
}

Task<Reply<pb::KeepCopy>> HolderService::on_keep(SiteId caller, Message<pb::KeepCopy> request) {
  FOG_CO_TRY(check_is_staying());
  FOG_CO_ASSIGN(const Target target, co_await target_of(caller, request.body.subject()));
  ObjectStore::Pace pace;
  if (request.body.paced()) {
    pace = std::bind_front(&Throttle::pass, &throttle_);
  }
  FOG_CO_TRY(
      co_await target.state->local_pieces().keep_copy(target.object, caller, std::move(pace)));
  co_return co_await confirm<pb::KeepCopy>(target);
}

Task<Reply<pb::BeginShard>> HolderService::on_shard(SiteId caller,
                                                    Message<pb::BeginShard> request) {
  FOG_CO_TRY(check_is_staying());
  FOG_CO_ASSIGN(const Target target, co_await target_of(caller, request.body.subject()));
  const pb::Piece& role = request.body.shard();
  const Piece shard{.site = site_.self,
                    .erasure = {static_cast<int>(role.data()), static_cast<int>(role.parity())},
                    .index = static_cast<int>(role.index())};
  if (!shard.erasure.is_valid() || std::cmp_greater_equal(role.index(), shard.erasure.shards())) {
    co_return bad_input("no code has such a shard");
  }
  FOG_CO_ASSIGN(const std::uint64_t upload,
                co_await uploads_.begin(caller, *target.state, target.object, shard));
  Message<pb::BeginShard::Reply> reply;
  reply.body.set_upload(upload);
  co_return reply;
}

Task<Status> HolderService::mark_damaged(Cid stored) {
  for (Hold after{stored, hold::Unknown()};;) {
    FOG_CO_ASSIGN(const std::vector<Hold> holds, co_await objects_.catalog().holds(after, 1));
    if (holds.empty() || holds.front().object != stored) {
      co_return ok();
    }
    after = holds.front();
    const std::optional<LocalPieces::Purpose> purpose = LocalPieces::purpose_of(after);
    if (const auto tracked =
            purpose ? tracked_buckets_.find(purpose->bucket) : tracked_buckets_.end();
        tracked != tracked_buckets_.end()) {
      LocalPieces& local_pieces = tracked->second->state.local_pieces();
      FOG_CO_TRY(co_await local_pieces.note_damage(purpose->object, purpose->piece));
    }
  }
}

}  // namespace fog::durability
