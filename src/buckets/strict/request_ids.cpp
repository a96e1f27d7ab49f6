#include "fog/buckets/strict/request_ids.hpp"

#include <string>
#include <utility>

#include "fog/base/name_text.hpp"

namespace fog::buckets {
namespace {

// What a write does, apart from its conditions and from where its content lies.
std::string digest_of(const pb::Write& write) {
  pb::Write gist;
  gist.mutable_written()->set_cid(write.written().cid());
  if (write.has_rename()) {
    gist.mutable_rename()->set_from(write.rename().from());
    gist.mutable_rename()->set_to(write.rename().to());
  }
  for (const pb::KeyChange& change : write.commit().changes()) {
    pb::KeyChange& plain = *gist.mutable_commit()->add_changes();
    plain.set_key(change.key());
    plain.set_action(change.action());
    plain.mutable_content()->set_cid(change.content().cid());
  }
  const Digest digest = sha256(gist.SerializeAsString());
  return {digest.begin(), digest.end()};
}

}  // namespace

Task<Result<std::optional<pb::Verdict>>> find_answer(Replica& replica, const pb::Write& write) {
  const std::string& id = mode_of(write).request_id();
  std::optional<pb::Verdict> verdict;
  if (id.empty()) {
    co_return verdict;
  }
  FOG_CO_ASSIGN(const pb::History history, co_await replica.keys().get(request_key(id)));
  for (const pb::Version& version : history.versions()) {
    for (const pb::Attribute& attribute : version.attributes()) {
      FOG_CO_ASSIGN(const auto answer, parse_row<pb::StoredAnswer>(Row(attribute.value())));
      if (answer.digest() != digest_of(write)) {
        co_return bad_input("the request id {} was used for another write", printable(id));
      }
      verdict = answer.verdict();
    }
  }
  co_return verdict;
}

Task<Status> keep_answer(Transaction& transaction, const pb::Write& write,
                         const pb::Verdict& verdict) {
  const std::string& id = mode_of(write).request_id();
  if (id.empty() || !verdict.missing().empty()) {
    co_return ok();
  }
  pb::StoredAnswer answer;
  answer.set_digest(digest_of(write));
  *answer.mutable_verdict() = verdict;
  pb::Edit edit;
  edit.set_key(request_key(id));
  edit.mutable_adds()->set_deleted(true);
  edit.mutable_adds()->add_attributes()->set_value(answer.SerializeAsString());
  co_return status_of(co_await transaction.add(std::move(edit)));
}

}  // namespace fog::buckets
