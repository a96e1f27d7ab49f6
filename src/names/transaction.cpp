#include "fog/names/transaction.hpp"

#include <utility>

namespace fog::names {
namespace {

// An entry travels in one packet.
constexpr std::size_t kMaxBytes = 128 << 10;

}  // namespace

Transaction::Transaction(Replica& replica, std::uint64_t origin)
    : replica_(replica), origin_(origin) {
  replica.log().abandon(replica.writer());
  *entry_.mutable_stamp() = replica.next_stamp();
  if (entry_.stamp().id().sequence() == 1) {
    *entry_.mutable_succeeds() = replica.log().without_heir();
  }
}

Task<Result<pb::Stamp>> Transaction::add(pb::Edit edit) {
  if (entry_.edits_size() == kEditsPerEntry || bytes_ >= kMaxBytes) {
    entry_.set_continues(true);
    FOG_CO_TRY(co_await replica_.take(entry_));
    pb::Dot& id = *entry_.mutable_stamp()->mutable_id();
    id.set_sequence(id.sequence() + 1);
    entry_.clear_edits();
    entry_.clear_succeeds();
    bytes_ = 0;
  }
  bytes_ += edit.ByteSizeLong();
  *entry_.add_edits() = std::move(edit);
  co_return entry_.stamp();
}

Task<Status> Transaction::commit() {
  if (entry_.edits().empty()) {
    co_return ok();
  }
  entry_.set_continues(false);
  co_return co_await replica_.take(entry_, origin_);
}

}  // namespace fog::names
