#include "fog/durability/shard_uploads.hpp"

#include <utility>

#include "fog/storage/shards/striping.hpp"

namespace fog::durability {
namespace {

constexpr std::size_t kMaxUploads = 256;
// Long, because the sender waits for its slowest target before it sends more.
constexpr Duration kUploadTimeout = 15min;

}  // namespace

ShardUploads::ShardUploads(const SiteContext& site, ObjectStore& objects)
    : site_(site),
      objects_(objects),
      expiry_(site.runtime, {.name = "dropping abandoned shards", .delay = kUploadTimeout / 4},
              [this] { return expire(); }) {
  site.rpc.serve(this, &ShardUploads::on_write);
  site.rpc.serve(this, &ShardUploads::on_end);
}

Task<Result<std::uint64_t>> ShardUploads::begin(SiteId sender, RepairState& state, Cid object,
                                                Piece shard) {
  FOG_CO_ASSIGN(const auto use, co_await state.replica().uses().find(object));
  if (!use) {
    co_return not_found("no version has the object any more");
  }
  FOG_CO_TRY(co_await state.local_pieces().check_room_for(object, shard));
  const std::uint64_t size = shards::Striping(use->size, shard.erasure).shard_size();
  // A sender has one upload for each object, so an earlier upload is left from a failed attempt.
  std::erase_if(uploads_, [&](const auto& entry) {
    const Upload& other = *entry.second;
    return other.sender == sender && other.state == &state && other.object == object;
  });
  if (uploads_.size() >= kMaxUploads) {
    co_return unavailable("it is taking too many shards at once");
  }

  const auto upload = std::make_shared<Upload>(site_.runtime, objects_);
  upload->sender = sender;
  upload->state = &state;
  upload->object = object;
  upload->shard = shard;
  upload->size = size;
  upload->last_heard = site_.runtime.now();
  const std::uint64_t number = site_.runtime.random();
  uploads_[number] = upload;
  expiry_.wake();
  co_return number;
}

Task<Status> ShardUploads::expire() {
  std::erase_if(uploads_, [&](const auto& entry) {
    return site_.runtime.now() - entry.second->last_heard > kUploadTimeout;
  });
  if (!uploads_.empty()) {
    expiry_.wake();
  }
  co_return ok();
}

Result<std::shared_ptr<ShardUploads::Upload>> ShardUploads::find(SiteId sender,
                                                                 std::uint64_t number) {
  const auto upload = uploads_.find(number);
  if (upload == uploads_.end() || upload->second->sender != sender) {
    return unavailable("it has given the shard up");
  }
  upload->second->last_heard = site_.runtime.now();
  return upload->second;
}

Task<Status> ShardUploads::take(Upload& upload, Bytes content, bool is_node) {
  if (!is_node) {
    co_return co_await upload.writer.append(std::move(content));
  }
  ObjectWriter& writer = upload.carrier_writers.emplace_back(objects_.write());
  FOG_CO_TRY(co_await writer.append(std::move(content)));
  FOG_CO_ASSIGN(const DagLink carrier, co_await writer.finish());
  upload.carriers.push_back(carrier.cid);
  co_return ok();
}

Task<Reply<pb::WriteShard>> ShardUploads::on_write(SiteId caller, Message<pb::WriteShard> request) {
  FOG_CO_ASSIGN(const std::shared_ptr<Upload> upload, find(caller, request.body.upload()));
  const Semaphore::Permit lock = co_await upload->lock.acquire();
  if (request.body.sequence() > upload->sequence) {
    upload->status = failed("a part of the shard is missing");
  } else if (request.body.sequence() == upload->sequence && upload->status) {
    ++upload->sequence;
    upload->status = co_await take(*upload, request.payload, request.body.is_node());
  }
  if (!upload->status) {
    uploads_.erase(request.body.upload());
    co_return upload->status.error();
  }
  co_return empty_reply<pb::WriteShard>();
}

Task<Reply<pb::EndShard>> ShardUploads::on_end(SiteId caller, Message<pb::EndShard> request) {
  FOG_CO_ASSIGN(const std::shared_ptr<Upload> upload, find(caller, request.body.upload()));
  uploads_.erase(request.body.upload());
  if (request.body.abandon()) {
    co_return empty_reply<pb::EndShard>();
  }
  const Semaphore::Permit lock = co_await upload->lock.acquire();
  FOG_CO_TRY(upload->status);
  upload->status = failed("the shard has ended");
  FOG_CO_ASSIGN(const DagLink root, co_await upload->writer.finish());
  if (root.content_size != upload->size) {
    co_return failed("a shard of {} bytes came in place of {}", root.content_size, upload->size);
  }
  upload->shard.shard = root.cid;
  LocalPieces& local_pieces = upload->state->local_pieces();
  FOG_CO_TRY(co_await local_pieces.add_shard(upload->object, upload->shard, upload->carriers));
  FOG_CO_ASSIGN(const Pieces held, co_await local_pieces.confirm(upload->object));
  Message<pb::EndShard::Reply> reply;
  *reply.body.mutable_held() = to_message(held, site_.cluster);
  co_return reply;
}

}  // namespace fog::durability
