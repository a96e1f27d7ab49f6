#include "fog/buckets/bucket.hpp"

#include <list>
#include <utility>

#include "fog/base/name_limits.hpp"
#include "fog/buckets/checks.hpp"
#include "fog/buckets/expiry.hpp"
#include "fog/buckets/history.hpp"
#include "fog/buckets/listing.hpp"
#include "fog/buckets/writes.hpp"

namespace fog::buckets {
namespace {

pb::ContentRef held_here(const SiteContext& site, const DagLink& root) {
  pb::ContentRef content;
  content.set_cid(root.cid.binary());
  content.set_size(root.content_size);
  content.set_holder(site.cluster.name(site.self));
  return content;
}

Task<Result<pb::ContentRef>> fetch_content(const SiteContext& site, const pb::ContentRef& content,
                                           ObjectWriter& writer) {
  FOG_CO_ASSIGN(const Cid cid, Cid::from_binary(content.cid()));
  const ByteRange whole{0, content.size()};
  FOG_CO_TRY(co_await writer.append_from(cid, whole, site.cluster.find(content.holder())));
  FOG_CO_ASSIGN(const DagLink root, co_await writer.finish());
  if (root.cid != cid) {
    co_return bad_input("{} does not have {} bytes", cid.text(), content.size());
  }
  co_return held_here(site, root);
}

}  // namespace

Bucket::Bucket(const SiteContext& site, ObjectStore& objects, SharedLog& etcd, std::string id)
    : objects_(objects),
      replica_(site, objects.catalog(), std::move(id)),
      order_(replica_, gossip_, objects.catalog(), etcd) {}

Status Bucket::load() {
  FOG_TRY(replica_.load());
  return order_.load();
}

Task<Result<Replica::Lock>> Bucket::lock_to_read(bool local) {
  if (replica_.is_strict() && !local) {
    FOG_CO_TRY(co_await order_.catch_up());
  }
  co_return co_await replica_.lock_whole();
}

// A strict bucket's home shows nothing that a power loss could undo.
Task<Status> Bucket::finish_read(Replica::Lock lock) {
  lock = Replica::Lock();
  if (order_.is_home()) {
    co_return co_await replica_.sync_own();
  }
  co_return ok();
}

// A strict bucket needs no initial sync, because its requests go through the arbiter. It waits only
// for salvaged keys.
Task<Status> Bucket::await_all_names() {
  if (replica_.has_all_names() || (replica_.is_strict() && !replica_.state().has_salvaged_keys())) {
    co_return ok();
  }
  co_return co_await gossip_.initial_sync().await();
}

void Bucket::set_age(pb::ShownVersion& shown) const {
  if (const WallTime arrived{Duration(shown.version().arrived_ns())}; arrived != WallTime()) {
    shown.set_age_ns(std::max(replica_.site().clock.steady() - arrived, Duration()).count());
  }
}

Task<Result<pb::StatKey::Reply>> Bucket::stat(pb::StatKey request) {
  // While salvaged keys are being restored, a key passes through its old versions.
  if (replica_.state().contact() == pb::StoredBucket::SYNCED || replica_.is_strict()) {
    FOG_CO_TRY(co_await await_all_names());
    co_return co_await stat_here(std::move(request));
  }
  FOG_CO_ASSIGN(pb::StatKey::Reply reply, co_await stat_here(request));
  if (reply.has_current() || reply.has_marker() || reply.has_children()) {
    co_return reply;
  }
  FOG_CO_TRY(co_await await_all_names());
  co_return co_await stat_here(std::move(request));
}

Task<Result<pb::StatKey::Reply>> Bucket::stat_here(pb::StatKey request) {
  FOG_CO_ASSIGN(Replica::Lock lock, co_await lock_to_read(false));
  const BucketRows& rows = replica_.rows();
  pb::StatKey::Reply reply;
  FOG_CO_ASSIGN(auto shown,
                co_await rows.get<pb::ShownVersion>(Table::current_versions, request.key()));
  if (shown.has_version()) {
    set_age(shown);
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
  FOG_CO_TRY(co_await finish_read(std::move(lock)));
  co_return reply;
}

Task<Result<pb::ListVersions::Reply>> Bucket::versions(pb::ListVersions request) {
  if (is_hidden_key(request.key())) {
    co_return pb::ListVersions::Reply();
  }
  FOG_CO_TRY(co_await await_all_names());
  FOG_CO_ASSIGN(Replica::Lock lock, co_await lock_to_read(false));
  FOG_CO_ASSIGN(const pb::History history, co_await replica_.keys().get(request.key()));
  pb::ListVersions::Reply reply;
  for (pb::ShownVersion& shown : show(history)) {
    *reply.add_versions() = std::move(shown);
  }
  FOG_CO_TRY(co_await finish_read(std::move(lock)));
  co_return reply;
}

Task<Result<pb::ListKeys::Reply>> Bucket::list(pb::ListKeys request) {
  if (!request.local()) {
    FOG_CO_TRY(co_await await_all_names());
  }
  FOG_CO_ASSIGN(Replica::Lock lock, co_await lock_to_read(request.local()));
  FOG_CO_ASSIGN(auto reply, co_await list_page(replica_.site().runtime, replica_.rows(), request));
  for (pb::ListKeys::Reply::Entry& entry : *reply.mutable_entries()) {
    for (pb::ShownVersion& shown : *entry.mutable_versions()) {
      set_age(shown);
    }
  }
  FOG_CO_TRY(co_await finish_read(std::move(lock)));
  co_return reply;
}

Task<pb::WatchBucket::Reply> Bucket::watch(pb::WatchBucket request) {
  return replica_.keys().feed().watch(std::move(request));
}

Task<Result<pb::CommitKeys::Reply>> Bucket::commit(pb::CommitKeys request,
                                                   std::optional<DagLink> written) {
  FOG_CO_TRY(check(request));
  pb::Write write;
  *write.mutable_commit() = std::move(request);
  if (written) {
    *write.add_stored() = *write.mutable_written() = held_here(replica_.site(), *written);
  }
  // The ObjectWriters protect the fetched content from eviction until the commit.
  for (std::list<ObjectWriter> writers;;) {
    FOG_CO_ASSIGN(pb::Verdict verdict, co_await carry_out(write));
    if (verdict.missing().empty()) {
      pb::CommitKeys::Reply reply;
      reply.mutable_versions()->Swap(verdict.mutable_versions());
      co_return reply;
    }
    for (const pb::ContentRef& content : verdict.missing()) {
      ObjectWriter& writer = writers.emplace_back(objects_.write());
      FOG_CO_ASSIGN(*write.add_stored(), co_await fetch_content(replica_.site(), content, writer));
    }
  }
}

Task<Result<pb::RenameKeys::Reply>> Bucket::rename(pb::RenameKeys request) {
  FOG_CO_TRY(check(request));
  pb::Write write;
  *write.mutable_rename() = std::move(request);
  FOG_CO_ASSIGN(const pb::Verdict verdict, co_await carry_out(write));
  pb::RenameKeys::Reply reply;
  reply.set_moved(verdict.moved());
  co_return reply;
}

Task<Result<std::optional<pb::Version>>> Bucket::remove_version(std::string key, std::string id) {
  pb::Write write;
  write.mutable_drop()->set_key(std::move(key));
  write.mutable_drop()->set_id(std::move(id));
  FOG_CO_ASSIGN(const pb::Verdict verdict, co_await carry_out(write));
  co_return verdict.versions().empty() ? std::nullopt : std::optional(verdict.versions(0));
}

Task<Result<pb::Verdict>> Bucket::carry_out(const pb::Write& write) {
  const std::size_t id_bytes = mode_of(write).request_id().size();
  if (id_bytes > kMaxRequestIdBytes) {
    co_return bad_input("a request id of {} bytes, and the limit is {}", id_bytes,
                        kMaxRequestIdBytes);
  }
  if (!replica_.has_all_names() && depends_on_keys(write)) {
    FOG_CO_TRY(co_await await_all_names());
  }
  if (replica_.is_strict()) {
    FOG_CO_TRY(check_takes_writes(replica_.site()));
    co_return co_await order_.submit(write);
  }
  if (id_bytes > 0) {
    co_return bad_input("only a strict bucket takes a request id");
  }
  FOG_CO_ASSIGN(pb::Verdict verdict, co_await commit_here(write));
  if (mode_of(write).wait_for_disk() && verdict.missing().empty()) {
    FOG_CO_TRY(co_await replica_.sync());
  }
  co_return verdict;
}

Task<Result<pb::Verdict>> Bucket::commit_here(const pb::Write& write) {
  FOG_CO_TRY(co_await replica_.limit_unsynced());
  FOG_CO_ASSIGN(const Replica::Lock lock, co_await replica_.lock_whole());
  if (!replica_.is_configured()) {
    co_return unavailable("this site no longer holds the bucket");
  }
  if (!write.has_expire()) {
    FOG_CO_TRY(check_takes_writes(replica_.site()));
  }
  Transaction transaction(replica_, mode_of(write).origin());
  FOG_CO_ASSIGN(pb::Verdict verdict, co_await plan(replica_, transaction, write));
  FOG_CO_TRY(co_await transaction.commit());
  co_return verdict;
}

Task<Status> Bucket::expire() {
  const Drop by_commit = std::bind_front(&Bucket::drop, this);
  FOG_CO_TRY(co_await expire_versions(replica_, by_commit));
  const Status trimmed = co_await order_.trim();
  co_return replica_.record().removed() ? ok() : trimmed;
}

// With etcd, expiries go through the strict order. etcd may have a commit that no site knows of,
// and that stability therefore misses. Ordering the expiry after that commit keeps it from
// releasing content that the commit has taken over. A removed bucket is exempt: it was empty in
// that order, and its etcd may be gone.
Task<Status> Bucket::drop(pb::Expiries expiries) {
  pb::Write write;
  *write.mutable_expire() = std::move(expiries);
  if (uses_etcd(replica_.arbiter()) && !replica_.record().removed()) {
    co_return status_of(co_await order_.submit(std::move(write)));
  }
  co_return status_of(co_await commit_here(write));
}

Task<Status> Bucket::restore(pb::Edit edit) {
  pb::Write write;
  *write.mutable_expire()->add_edits() = std::move(edit);
  if (replica_.is_strict()) {
    co_return status_of(co_await order_.submit(std::move(write)));
  }
  co_return status_of(co_await commit_here(write));
}

}  // namespace fog::buckets
