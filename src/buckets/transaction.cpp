#include "fog/buckets/transaction.hpp"

#include <utility>

namespace fog::buckets {
namespace {

// An entry travels in one packet.
constexpr std::size_t kMaxBytes = 128 << 10;
constexpr std::size_t kMaxDraftBytes = 640 << 10;

Error draft_too_large() {
  return bad_input("with etcd, one write changes at most {} of names: change fewer keys at once",
                   format_size(kMaxDraftBytes));
}

}  // namespace

Transaction::Transaction(Replica& replica, WriterId writer, std::uint64_t origin)
    : replica_(replica), is_draft_(writer != replica.writer()), origin_(origin) {
  replica.log().abandon(writer);
  *entry_.mutable_stamp() = replica.next_stamp(writer);
  if (replica.is_strict()) {
    entry_.set_origin(origin);
  }
}

Transaction::Transaction(Replica& replica, std::uint64_t origin)
    : Transaction(replica, replica.writer(), origin) {
  if (entry_.stamp().id().sequence() == 1) {
    *entry_.mutable_succeeds() = replica.log().without_successor();
  }
}

Transaction Transaction::drafting(Replica& replica, WriterId writer, std::uint64_t origin) {
  return {replica, writer, origin};
}

Task<Result<pb::Stamp>> Transaction::add(pb::Edit edit) {
  if (is_draft_ && bytes_ > kMaxDraftBytes && !edit.key().starts_with(request_key(""))) {
    co_return draft_too_large();
  }
  if (!is_draft_ && (entry_.edits_size() == kEditsPerEntry || bytes_ >= kMaxBytes)) {
    FOG_CO_TRY(co_await begin_entry());
  }
  bytes_ += edit.ByteSizeLong();
  *entry_.add_edits() = std::move(edit);
  co_return entry_.stamp();
}

Task<Status> Transaction::begin_later_entry() {
  if (is_draft_) {
    co_return bad_input(
        "a key in conflict cannot be renamed in a bucket with etcd: write it first");
  }
  FOG_CO_TRY(co_await begin_entry());
  entry_.mutable_stamp()->set_clock(entry_.stamp().clock() + 1);
  co_return ok();
}

Task<Status> Transaction::begin_entry() {
  entry_.set_continues(true);
  FOG_CO_TRY(co_await replica_.take(entry_));
  pb::Dot& id = *entry_.mutable_stamp()->mutable_id();
  id.set_sequence(id.sequence() + 1);
  entry_.clear_edits();
  entry_.clear_succeeds();
  bytes_ = 0;
  co_return ok();
}

void Transaction::add_receipt(std::uint64_t token, pb::Verdict verdict) {
  pb::Receipt& receipt = *entry_.mutable_receipt();
  receipt.set_token(token);
  receipt.set_number(replica_.head().number() + 1);
  *receipt.mutable_verdict() = std::move(verdict);
}

Result<pb::LogEntry> Transaction::draft() const {
  if (entry_.ByteSizeLong() > kMaxDraftBytes) {
    return draft_too_large();
  }
  return entry_;
}

Task<Status> Transaction::commit() {
  if (entry_.edits().empty() && !entry_.has_receipt()) {
    co_return ok();
  }
  entry_.set_continues(false);
  co_return co_await replica_.take(entry_, origin_);
}

}  // namespace fog::buckets
