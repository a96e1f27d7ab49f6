#include "fog/buckets/notes.hpp"

#include <utility>

#include "fog/buckets/history.hpp"
#include "fog/buckets/transaction.hpp"

namespace fog::buckets {
namespace {

Notes notes_in(const pb::History& history) {
  Notes notes;
  for (const pb::Version& version : history.versions()) {
    if (!version.replaced() && !version.attributes().empty()) {
      notes.push_back(version.attributes(0).value());
    }
  }
  return notes;
}

}  // namespace

Task<Result<Notes>> read_notes(Replica& replica, Cid object) {
  FOG_CO_ASSIGN(const pb::History history, co_await replica.keys().get(note_key(object)));
  co_return notes_in(history);
}

Task<Status> revise_notes(Replica& replica, Cid object, Revision revise) {
  FOG_CO_TRY(co_await replica.limit_unsynced());
  FOG_CO_ASSIGN(const Replica::Lock lock, co_await replica.lock_whole());
  const std::string key = note_key(object);
  FOG_CO_ASSIGN(const pb::History history, co_await replica.keys().get(key));
  const Notes before = notes_in(history);
  const std::optional<std::string> after = revise(before);
  if (before == (after ? Notes{*after} : Notes())) {
    co_return ok();
  }
  pb::Edit edit = plan_purge(key, history);
  if (after) {
    edit.mutable_adds()->add_attributes()->set_value(*after);
  }
  Transaction transaction(replica);
  FOG_CO_TRY(co_await transaction.add(std::move(edit)));
  co_return co_await transaction.commit();
}

}  // namespace fog::buckets
