#include "fog/buckets/writes.hpp"

#include <algorithm>
#include <map>
#include <utility>
#include <vector>

#include "fog/base/name_text.hpp"
#include "fog/buckets/checks.hpp"
#include "fog/buckets/history.hpp"
#include "fog/buckets/version_removal.hpp"

namespace fog::buckets {
namespace {

constexpr std::size_t kMovedAtOnce = std::size_t{2} * Transaction::kEditsPerEntry;

pb::Version tombstone() {
  pb::Version version;
  version.set_deleted(true);
  return version;
}

// A new version may refer to content at another site only while a version that this site keeps
// refers to it too, because then its holder cannot have released it. Any other content is stored
// here first.
class KeyCommit {
 public:
  KeyCommit(Replica& replica, const pb::Write& write) : replica_(replica), write_(write) {
    for (const pb::ContentRef& content : write.stored()) {
      stored_.emplace(content.cid(), content);
    }
  }

  Task<Result<pb::Verdict>> add_to(Transaction& transaction) {
    std::vector<pb::Edit> edits;
    for (const pb::KeyChange& change : write_.commit().changes()) {
      FOG_CO_ASSIGN(edits.emplace_back(), co_await plan(change));
    }
    pb::Verdict verdict;
    for (const auto& [cid, content] : missing_) {
      *verdict.add_missing() = content;
    }
    if (!missing_.empty()) {
      co_return verdict;
    }
    for (pb::Edit& edit : edits) {
      const bool adds = edit.has_adds();
      pb::Version& made = *verdict.add_versions() = adds ? edit.adds() : tombstone();
      made.clear_attributes();
      if (adds || !edit.drops().empty()) {
        FOG_CO_ASSIGN(const pb::Stamp stamp, co_await transaction.add(std::move(edit)));
        if (adds) {
          *made.mutable_stamp() = stamp;
        }
      }
    }
    co_return verdict;
  }

 private:
  Task<Result<pb::Edit>> plan(const pb::KeyChange& change) {
    FOG_CO_ASSIGN(const pb::History history, co_await replica_.keys().get(change.key()));
    FOG_CO_TRY(check_precondition(change, current(history)));
    if (replica_.is_strict()) {
      FOG_CO_TRY(check_basis(change, current(history)));
    }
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
    const bool may_conflict = change.has_based_on() && !replica_.is_strict();
    const auto planner = keeps_content(change, history) ? plan_attributes : plan_write;
    co_return planner(change.key(), history, std::move(version),
                      may_conflict ? &change.based_on() : nullptr,
                      replica_.record().kept_versions());
  }

  // As a chmod does, or a copy of a key onto itself.
  bool keeps_content(const pb::KeyChange& change, const pb::History& history) const {
    if (change.action() != pb::KeyChange::SET || current(history) == nullptr) {
      return false;
    }
    return change.has_content() ? change.content_from() == change.key() &&
                                      change.content().cid() == current(history)->content().cid()
                                : !write_.has_written();
  }

  Task<Result<pb::ContentRef>> content_for(const pb::KeyChange& change, const pb::History& own) {
    if (!change.has_content()) {
      if (write_.has_written()) {
        co_return write_.written();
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

  Replica& replica_;
  const pb::Write& write_;
  std::map<std::string, pb::ContentRef> stored_;   // By CID.
  std::map<std::string, pb::ContentRef> missing_;  // To be stored before the next try.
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

// A rename writes no content, so it does not win over a write that is concurrent with it.
pb::Version renamed(const pb::Version& version) {
  pb::Version copy = copy_of(version);
  copy.set_content_clock(content_clock_of(version));
  return copy;
}

// Edits the new keys first and the old keys after, so that the keys in each log entry are in order.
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
    // Each version that lost a conflict gets an entry of its own, with a later clock, so that the
    // versions keep their order.
    const std::vector<pb::Version> losers = losers_of(sources[index]);
    for (const pb::Version& loser : losers) {
      pb::Edit edit = plan_write(to[index], pb::History(), renamed(loser), nullptr, kept);
      FOG_CO_TRY(co_await transaction.add(std::move(edit)));
      FOG_CO_TRY(co_await transaction.begin_later_entry());
    }
    pb::Edit edit =
        plan_write(to[index], targets[index], renamed(*current(sources[index])), nullptr, kept);
    FOG_CO_TRY(co_await transaction.add(std::move(edit)));
  }
  for (std::size_t index = 0; index < from.size(); ++index) {
    pb::Edit edit = plan_write(from[index], sources[index], tombstone(), nullptr, kept);
    FOG_CO_TRY(co_await transaction.add(std::move(edit)));
  }
  co_return ok();
}

Task<Result<pb::Verdict>> plan_rename(Replica& replica, Transaction& transaction,
                                      const pb::RenameKeys& request) {
  const std::string& from = request.from();
  FOG_CO_ASSIGN(BucketRows::Page page,
                co_await read_keys(replica, from, request.prefix(), from, kMovedAtOnce));
  if (page.rows.empty()) {
    co_return not_found("no key {}{}", request.prefix() ? "starts with " : "", printable(from));
  }
  FOG_CO_TRY(co_await check_target(replica, request));
  pb::Verdict verdict;
  while (from != request.to()) {
    FOG_CO_TRY(co_await move_keys(replica, transaction, request, page));
    verdict.set_moved(verdict.moved() + page.rows.size());
    if (!page.more) {
      break;
    }
    const std::string next = just_after(page.rows.back().first);
    FOG_CO_ASSIGN(page, co_await read_keys(replica, from, true, next, kMovedAtOnce));
  }
  co_return verdict;
}

Task<Result<pb::Verdict>> plan_drop(Replica& replica, Transaction& transaction,
                                    const pb::DropVersion& request) {
  FOG_CO_ASSIGN(const pb::History history, co_await replica.keys().get(request.key()));
  pb::Verdict verdict;
  const auto version = std::ranges::find(history.versions(), request.id(), first_id);
  if (version != history.versions().end()) {
    (*verdict.add_versions() = *version).clear_attributes();
    FOG_CO_TRY(co_await transaction.add(plan_removal(request.key(), history, request.id())));
  }
  co_return verdict;
}

}  // namespace

const pb::WriteMode& mode_of(const pb::Write& write) {
  return write.has_rename() ? write.rename().mode() : write.commit().mode();
}

bool depends_on_keys(const pb::Write& write) {
  const auto is_blind = [&](const pb::KeyChange& change) {
    return change.action() == pb::KeyChange::SET && !change.if_absent() && !change.if_present() &&
           !change.has_if_version() && !change.has_if_content() &&
           (change.has_content() || write.has_written());
  };
  return write.has_rename() || write.has_drop() ||
         !std::ranges::all_of(write.commit().changes(), is_blind);
}

Task<Result<pb::Verdict>> plan(Replica& replica, Transaction& transaction, const pb::Write& write) {
  if (write.has_commit()) {
    KeyCommit commit(replica, write);
    co_return co_await commit.add_to(transaction);
  }
  if (write.has_rename()) {
    co_return co_await plan_rename(replica, transaction, write.rename());
  }
  if (write.has_drop()) {
    co_return co_await plan_drop(replica, transaction, write.drop());
  }
  for (const pb::Edit& edit : write.expire().edits()) {
    FOG_CO_TRY(co_await transaction.add(edit));
  }
  co_return pb::Verdict();
}

}  // namespace fog::buckets
