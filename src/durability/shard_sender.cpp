#include "fog/durability/shard_sender.hpp"

#include <utility>

namespace fog::durability {
namespace {

// Long enough for a slow link. Rpc gives up on a silent site much sooner.
constexpr Duration kCellTimeout = 10min;
// Well within the time after which the receiver abandons an idle upload.
constexpr Duration kLongestPause = 2min;

Task<bool> take_time(const ObjectStore::Pace& pace, std::uint64_t bytes) {
  co_await pace(bytes);
  co_return true;
}

}  // namespace

ShardSender::ShardSender(RepairState& state, ObjectStore& objects, const Facts& facts,
                         const Pieces& shards, ObjectStore::Pace pace)
    : state_(state),
      objects_(objects),
      site_(state.site()),
      facts_(facts),
      striping_(facts.use->size, shards.front().erasure),
      pace_(std::move(pace)),
      calls_(site_.runtime) {
  targets_.reserve(shards.size());
  for (const Piece& shard : shards) {
    targets_.push_back({shard});
  }
}

Task<Result<Outcomes>> ShardSender::run() {
  for (Target& target : targets_) {
    calls_.start(begin(target));
  }
  co_await finish_calls();
  Status read = co_await send_nodes();
  if (read) {
    read = co_await send_stripes();
  }
  co_await finish_calls();
  for (Target* target : live()) {
    calls_.start(end(*target, !read));
  }
  co_await finish_calls();
  FOG_CO_TRY(read);
  Outcomes outcomes;
  for (Target& target : targets_) {
    outcomes.emplace(target.shard.site, std::move(target.outcome));
  }
  co_return outcomes;
}

std::vector<ShardSender::Target*> ShardSender::live() {
  std::vector<Target*> going;
  for (Target& target : targets_) {
    if (target.outcome) {
      going.push_back(&target);
    }
  }
  return going;
}

Task<> ShardSender::finish_calls() {
  while (calls_.outstanding() > 0) {
    co_await calls_.next();
  }
}

// An ObjectReader gives only the leaves, so the nodes are rebuilt from the leaves' links.
Task<Status> ShardSender::send_nodes() {
  if (facts_.object.is_leaf() || live().empty()) {
    co_return ok();
  }
  ObjectReader reader = objects_.read(facts_.object, {}, facts_.writer);
  FOG_CO_TRY(co_await reader.open());
  DagBuilder dag;
  for (bool more = true; more;) {
    FOG_CO_ASSIGN(const std::optional<DagCursor::Step> leaf, co_await reader.next_leaf());
    more = leaf.has_value();
    if (more) {
      dag.add_leaf(leaf->link);
    } else if (dag.finish().cid != facts_.object) {
      co_return failed("{} is not cut into blocks in the usual way", facts_.object.text());
    }
    std::vector<DagBuilder::Node> nodes = dag.take_nodes();
    for (DagBuilder::Node& node : nodes) {
      const Bytes block(std::move(node.block));
      for (Target* target : live()) {
        calls_.start(write(*target, block, true));
      }
      co_await finish_calls();
    }
  }
  co_return ok();
}

// Each stripe is read and encoded while the one before is on its way.
Task<Status> ShardSender::send_stripes() {
  if (live().empty()) {
    co_return ok();
  }
  ObjectReader reader = objects_.read(facts_.object, {}, facts_.writer);
  FOG_CO_ASSIGN(const std::uint64_t size, co_await reader.open());
  if (size != facts_.use->size) {
    co_return failed("{} does not have the size that its version says", facts_.object.text());
  }
  for (std::uint64_t stripe = 0; stripe < striping_.stripes() && !live().empty(); ++stripe) {
    FOG_CO_ASSIGN(const shards::Cells cells, co_await encode(reader, stripe));
    if (pace_) {
      // Rebuilding even one shard means fetching G shards.
      const std::size_t fetched = facts_.own.has_copy ? 0 : striping_.erasure().data;
      co_await keep_pace((live().size() + fetched) * striping_.cell_size(stripe));
    }
    co_await finish_calls();
    for (Target* target : live()) {
      calls_.start(write(*target, cells.at(target->shard.index), false));
    }
  }
  co_return ok();
}

// At a low rate a stripe's turn may be an hour away. Empty writes keep the uploads open till then.
Task<> ShardSender::keep_pace(std::uint64_t bytes) {
  const Future<bool> turn(site_.runtime, take_time(pace_, bytes));
  for (;;) {
    const bool has_come = co_await turn.wait(site_.runtime.now() + kLongestPause);
    if (has_come) {
      co_return;
    }
    co_await finish_calls();
    for (Target* target : live()) {
      calls_.start(write(*target, Bytes(), false));
    }
  }
}

Task<Result<shards::Cells>> ShardSender::encode(ObjectReader& reader, std::uint64_t stripe) {
  std::vector<Bytes> leaves;
  while (leaves.size() < striping_.leaves_in(stripe)) {
    FOG_CO_ASSIGN(leaves.emplace_back(), co_await reader.next());
  }
  std::vector<int> wanted;
  for (const Target* target : live()) {
    wanted.push_back(target->shard.index);
  }
  co_return co_await site_.runtime.offload([&] {
    shards::Cells cells = striping_.cut(stripe, leaves);
    derive_cells(striping_.erasure(), cells, wanted);
    return cells;
  });
}

Task<bool> ShardSender::begin(Target& target) {
  pb::BeginShard request;
  *request.mutable_subject() = state_.subject(facts_.object);
  *request.mutable_shard() = to_message(target.shard, site_.cluster);
  const Reply<pb::BeginShard> reply = co_await site_.rpc.call(target.shard.site, request);
  if (reply) {
    target.upload = reply->body.upload();
  } else {
    target.outcome = reply.error();
  }
  co_return reply.has_value();
}

Task<bool> ShardSender::write(Target& target, Bytes content, bool is_node) {
  pb::WriteShard request;
  request.set_upload(target.upload);
  request.set_sequence(target.sequence++);
  request.set_is_node(is_node);
  const Reply<pb::WriteShard> reply =
      co_await site_.rpc.call(target.shard.site, request, std::move(content), kCellTimeout);
  if (!reply) {
    target.outcome = reply.error();
  }
  co_return reply.has_value();
}

Task<bool> ShardSender::end(Target& target, bool abandon) {
  pb::EndShard request;
  request.set_upload(target.upload);
  request.set_abandon(abandon);
  const Reply<pb::EndShard> reply =
      co_await site_.rpc.call(target.shard.site, request, Bytes(), kCellTimeout);
  if (reply) {
    target.outcome = from_messages(reply->body.held().pieces(), site_.cluster);
  } else {
    target.outcome = reply.error();
  }
  co_return reply.has_value();
}

}  // namespace fog::durability
