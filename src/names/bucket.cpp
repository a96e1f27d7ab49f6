#include "fog/names/bucket.hpp"

#include <cstdint>
#include <utility>

#include "fog/names/history.hpp"
#include "fog/names/listing.hpp"
#include "fog/names/writes.hpp"

namespace fog::names {

Bucket::Bucket(const SiteContext& site, ObjectStore& objects, std::string id)
    : objects_(objects), replica_(site, objects.catalog(), std::move(id)) {}

Task<Result<pb::StatKey::Reply>> Bucket::stat(pb::StatKey request) {
  FOG_CO_ASSIGN(const Replica::Lock lock, co_await replica_.lock_whole());
  const BucketRows& rows = replica_.rows();
  pb::StatKey::Reply reply;
  FOG_CO_ASSIGN(auto shown,
                co_await rows.get<pb::ShownVersion>(Table::current_versions, request.key()));
  if (shown.has_version()) {
    *reply.mutable_current() = std::move(shown);
  }
  if (request.as_folder_too()) {
    const std::string folder = request.key() + '/';
    FOG_CO_ASSIGN(const auto inside,
                  co_await rows.read(Table::current_versions, folder, beyond(folder), 1));
    const bool marked = !inside.rows.empty() && inside.rows.front().first == folder;
    if (marked) {
      FOG_CO_ASSIGN(*reply.mutable_marker(),
                    parse_row<pb::ShownVersion>(Row(inside.rows.front().second)));
    }
    reply.set_has_children(marked ? inside.more : !inside.rows.empty());
  }
  co_return reply;
}

Task<Result<pb::ListVersions::Reply>> Bucket::versions(pb::ListVersions request) {
  FOG_CO_ASSIGN(const Replica::Lock lock, co_await replica_.lock_whole());
  FOG_CO_ASSIGN(const pb::History history, co_await replica_.keys().get(request.key()));
  pb::ListVersions::Reply reply;
  for (pb::ShownVersion& shown : show(history)) {
    *reply.add_versions() = std::move(shown);
  }
  co_return reply;
}

Task<Result<pb::ListKeys::Reply>> Bucket::list(pb::ListKeys request) {
  FOG_CO_ASSIGN(const Replica::Lock lock, co_await replica_.lock_whole());
  co_return co_await list_page(replica_.site().runtime, replica_.rows(), request);
}

Task<pb::WatchBucket::Reply> Bucket::watch(pb::WatchBucket request) {
  return replica_.keys().feed().watch(std::move(request));
}

Task<Result<pb::CommitKeys::Reply>> Bucket::commit(pb::CommitKeys request,
                                                   std::optional<DagLink> written) {
  FOG_CO_ASSIGN(auto reply, co_await commit_keys(replica_, objects_, request, written));
  if (request.mode().wait_for_disk()) {
    FOG_CO_TRY(co_await replica_.sync());
  }
  co_return reply;
}

Task<Result<pb::RenameKeys::Reply>> Bucket::rename(pb::RenameKeys request) {
  FOG_CO_ASSIGN(const std::uint64_t moved, co_await rename_keys(replica_, request));
  if (request.mode().wait_for_disk()) {
    FOG_CO_TRY(co_await replica_.sync());
  }
  pb::RenameKeys::Reply reply;
  reply.set_moved(moved);
  co_return reply;
}

}  // namespace fog::names
