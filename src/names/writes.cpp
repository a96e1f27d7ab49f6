#include "fog/names/writes.hpp"

#include <list>
#include <map>
#include <utility>
#include <vector>

#include "fog/base/name_text.hpp"
#include "fog/names/checks.hpp"
#include "fog/names/history.hpp"
#include "fog/names/transaction.hpp"

namespace fog::names {
namespace {

constexpr std::size_t kMovedAtOnce = std::size_t{2} * Transaction::kEditsPerEntry;

pb::Version tombstone() {
  pb::Version version;
  version.set_deleted(true);
  return version;
}

// A new version may point at content elsewhere only while a version that this site keeps does so,
// for until then its holder cannot have released it. Other content is stored here first.
class KeyCommit {
 public:
  KeyCommit(Replica& replica, ObjectStore& objects, const pb::CommitKeys& request,
            const std::optional<DagLink>& written)
      : replica_(replica), objects_(objects), request_(request) {
    if (written) {
      written_ = note_stored(*written);
    }
  }

  Task<Result<pb::CommitKeys::Reply>> run() {
    for (;;) {
      {
        FOG_CO_ASSIGN(const Replica::Lock lock, co_await replica_.lock_whole());
        std::vector<pb::Edit> edits;
        for (const pb::KeyChange& change : request_.changes()) {
          FOG_CO_ASSIGN(edits.emplace_back(), co_await plan(change));
        }
        if (missing_.empty()) {
          co_return co_await commit(std::move(edits));
        }
      }
      for (; !missing_.empty(); missing_.erase(missing_.begin())) {
        FOG_CO_TRY(co_await store(missing_.begin()->second));
      }
    }
  }

 private:
  Task<Result<pb::Edit>> plan(const pb::KeyChange& change) {
    FOG_CO_ASSIGN(const pb::History history, co_await replica_.keys().get(change.key()));
    FOG_CO_TRY(check_precondition(change, current(history)));
    if (change.action() == pb::KeyChange::PURGE) {
      co_return plan_purge(change.key(), history);
    }
    pb::Version version;
    if (change.action() == pb::KeyChange::SET) {
      FOG_CO_ASSIGN(*version.mutable_content(), co_await content_for(change, history));
      *version.mutable_attributes() = change.attributes();
      version.set_edition(replica_.site().runtime.random());
    } else if (current(history) != nullptr) {
      version = tombstone();
    } else {
      co_return pb::Edit();
    }
    co_return plan_write(change.key(), history, std::move(version),
                         change.has_based_on() ? &change.based_on() : nullptr,
                         replica_.record().kept_versions());
  }

  Task<Result<pb::ContentRef>> content_for(const pb::KeyChange& change, const pb::History& own) {
    if (!change.has_content()) {
      if (written_) {
        co_return *written_;
      }
      if (const pb::Version* version = current(own)) {
        co_return version->content();
      }
      co_return not_found("no key {}", printable(change.key()));
    }
    const std::string& cid = change.content().cid();
    FOG_CO_TRY(Cid::from_binary(cid));
    if (const auto stored = stored_.find(cid); stored != stored_.end()) {
      co_return stored->second;
    }
    pb::History witnesses = own;
    if (!change.content_from().empty()) {
      FOG_CO_ASSIGN(const pb::History other, co_await replica_.keys().get(change.content_from()));
      witnesses.MergeFrom(other);
    }
    for (const pb::Version& version : witnesses.versions()) {
      if (version.content().cid() == cid) {
        co_return version.content();
      }
    }
    missing_.emplace(cid, change.content());
    co_return change.content();
  }

  Task<Status> store(const pb::ContentRef& content) {
    FOG_CO_ASSIGN(const Cid cid, Cid::from_binary(content.cid()));
    ObjectWriter& writer = writers_.emplace_back(objects_.write());
    const ByteRange whole{0, content.size()};
    FOG_CO_TRY(
        co_await writer.append_from(cid, whole, replica_.site().cluster.find(content.holder())));
    FOG_CO_ASSIGN(const DagLink root, co_await writer.finish());
    if (root.cid != cid) {
      co_return bad_input("{} does not have {} bytes", cid.text(), content.size());
    }
    note_stored(root);
    co_return ok();
  }

  const pb::ContentRef& note_stored(const DagLink& root) {
    pb::ContentRef& content = stored_[root.cid.binary()];
    content.set_cid(root.cid.binary());
    content.set_size(root.content_size);
    content.set_holder(replica_.site().cluster.name(replica_.site().self));
    return content;
  }

  Task<Result<pb::CommitKeys::Reply>> commit(std::vector<pb::Edit> edits) {
    FOG_CO_TRY(check_takes_writes(replica_.site()));
    Transaction transaction(replica_, request_.mode().origin());
    pb::CommitKeys::Reply reply;
    for (pb::Edit& edit : edits) {
      const bool adds = edit.has_adds();
      pb::Version& made = *reply.add_versions() = adds ? edit.adds() : tombstone();
      made.clear_attributes();
      if (adds || !edit.drops().empty()) {
        FOG_CO_ASSIGN(const pb::Stamp stamp, co_await transaction.add(std::move(edit)));
        if (adds) {
          *made.mutable_stamp() = stamp;
        }
      }
    }
    FOG_CO_TRY(co_await transaction.commit());
    co_return reply;
  }

  Replica& replica_;
  ObjectStore& objects_;
  const pb::CommitKeys& request_;
  std::optional<pb::ContentRef> written_;
  std::map<std::string, pb::ContentRef> stored_;   // Here, by CID.
  std::map<std::string, pb::ContentRef> missing_;  // To be stored before the next try.
  std::list<ObjectWriter> writers_;                // They keep eviction off until the commit.
};

// The current keys that `name` stands for, from `first` on.
Task<Result<BucketRows::Page>> read_keys(const Replica& replica, const std::string& name,
                                         bool prefix, std::string first, std::size_t limit) {
  return replica.rows().read(Table::current_versions, std::move(first),
                             prefix ? beyond(name) : just_after(name), limit);
}

Task<Status> check_target(const Replica& replica, const pb::RenameKeys& request) {
  if (request.overwrite() == pb::RenameKeys::ANYTHING) {
    co_return ok();
  }
  const bool marker_may_go = request.overwrite() == pb::RenameKeys::EMPTY_FOLDER;
  const std::string first = marker_may_go ? just_after(request.to()) : request.to();
  FOG_CO_ASSIGN(const BucketRows::Page taken,
                co_await read_keys(replica, request.to(), request.prefix(), first, 1));
  if (taken.rows.empty()) {
    co_return ok();
  }
  co_return Error(Code::condition_not_met,
                  fmt::format("{} exists already", printable(taken.rows.front().first)));
}

// The new keys come first and the old ones after, so that each entry of the log is in order.
Task<Status> move_keys(Replica& replica, Transaction& transaction, const pb::RenameKeys& request,
                       const BucketRows::Page& page) {
  std::vector<std::string> from;
  std::vector<std::string> to;
  for (const auto& [key, row] : page.rows) {
    from.push_back(key);
    FOG_CO_TRY(check_key(to.emplace_back(request.to() + key.substr(request.from().size()))));
  }
  FOG_CO_ASSIGN(const std::vector<pb::History> sources, co_await replica.keys().get_all(from));
  FOG_CO_ASSIGN(const std::vector<pb::History> targets, co_await replica.keys().get_all(to));
  const std::uint32_t kept = replica.record().kept_versions();
  for (std::size_t index = 0; index < to.size(); ++index) {
    if (current(sources[index]) == nullptr) {
      co_return failed("database: the rows of {} disagree", printable(from[index]));
    }
    pb::Version moved = *current(sources[index]);
    moved.clear_stamp();
    moved.clear_restores();
    pb::Edit edit = plan_write(to[index], targets[index], std::move(moved), nullptr, kept);
    FOG_CO_TRY(co_await transaction.add(std::move(edit)));
  }
  for (std::size_t index = 0; index < from.size(); ++index) {
    pb::Edit edit = plan_write(from[index], sources[index], tombstone(), nullptr, kept);
    FOG_CO_TRY(co_await transaction.add(std::move(edit)));
  }
  co_return ok();
}

}  // namespace

Task<Result<pb::CommitKeys::Reply>> commit_keys(Replica& replica, ObjectStore& objects,
                                                const pb::CommitKeys& request,
                                                std::optional<DagLink> written) {
  FOG_CO_TRY(check(request));
  FOG_CO_TRY(co_await replica.make_room());
  KeyCommit commit(replica, objects, request, written);
  co_return co_await commit.run();
}

Task<Result<std::uint64_t>> rename_keys(Replica& replica, const pb::RenameKeys& request) {
  FOG_CO_TRY(check(request));
  FOG_CO_TRY(co_await replica.make_room());
  FOG_CO_ASSIGN(const Replica::Lock lock, co_await replica.lock_whole());
  const std::string& from = request.from();
  FOG_CO_ASSIGN(BucketRows::Page page,
                co_await read_keys(replica, from, request.prefix(), from, kMovedAtOnce));
  if (page.rows.empty()) {
    co_return not_found("no key {}{}", request.prefix() ? "starts with " : "", printable(from));
  }
  FOG_CO_TRY(co_await check_target(replica, request));
  if (from == request.to()) {
    co_return std::uint64_t{0};
  }

  FOG_CO_TRY(check_takes_writes(replica.site()));
  Transaction transaction(replica, request.mode().origin());
  for (std::uint64_t moved = 0;;) {
    FOG_CO_TRY(co_await move_keys(replica, transaction, request, page));
    moved += page.rows.size();
    if (!page.more) {
      FOG_CO_TRY(co_await transaction.commit());
      co_return moved;
    }
    const std::string next = just_after(page.rows.back().first);
    FOG_CO_ASSIGN(page, co_await read_keys(replica, from, true, next, kMovedAtOnce));
  }
}

Task<Status> expire_versions(Replica& replica) {
  const pb::BucketRecord& record = replica.record();
  const WallTime oldest_kept =
      replica.site().runtime.wall_time() - std::chrono::seconds(record.kept_for_seconds());
  const WallTime cutoff = record.removed() ? WallTime::max() : std::max(oldest_kept, WallTime());
  const std::string end = beyond(ordered(cutoff.time_since_epoch().count()));

  for (std::string first;;) {
    FOG_CO_TRY(co_await replica.make_room());
    FOG_CO_ASSIGN(const Replica::Lock lock, co_await replica.lock_whole());
    FOG_CO_ASSIGN(const auto page, co_await replica.rows().read(Table::expiries, first, end));
    Transaction transaction(replica);
    for (const auto& row : page.rows) {
      const std::string key = row.first.substr(sizeof(std::uint64_t));
      FOG_CO_ASSIGN(const pb::History history, co_await replica.keys().get(key));
      pb::Edit edit =
          plan_expiry(key, history, cutoff, record.kept_versions(), replica.log().stable());
      if (!edit.drops().empty()) {
        FOG_CO_TRY(co_await transaction.add(std::move(edit)));
      }
    }
    FOG_CO_TRY(co_await transaction.commit());
    if (!page.more) {
      co_return ok();
    }
    first = just_after(page.rows.back().first);
  }
}

}  // namespace fog::names
