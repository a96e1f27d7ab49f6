#include "fog/s3/call.hpp"

#include <algorithm>
#include <utility>

#include "fog/base/name_text.hpp"
#include "fog/buckets/version_removal.hpp"
#include "fog/s3/conditions.hpp"

namespace fog::s3 {
namespace {

constexpr std::uint64_t kMaxDocumentSize = 4 << 20;
constexpr Duration kPlaceTimeout = 20s;
constexpr int kConditionalAttempts = 3;

Task<Status> append_text(std::string& text, Bytes piece) {
  text += piece.view();
  co_return ok();
}

Fault at_delete_marker(Fault fault, const pb::Version& marker) {
  return std::move(fault)
      .with("x-amz-delete-marker", "true")
      .with("x-amz-version-id", buckets::first_id(marker));
}

pb::CommitKeys commit_of(pb::KeyChange change) {
  pb::CommitKeys commit;
  *commit.add_changes() = std::move(change);
  commit.mutable_mode()->set_wait_for_disk(true);
  return commit;
}

}  // namespace

Outcome<buckets::Bucket*> Call::bucket(const std::string& name) const {
  const Result<buckets::Bucket*> found = backend.buckets.find(name);
  if (found) {
    return *found;
  }
  const Error& error = found.error();
  if (error.code() == Code::not_found) {
    return Fault(kNoSuchBucket, "The specified bucket does not exist.");
  }
  return error.code() == Code::bad_input ? Fault(kInvalidRequest, "{}", error.message())
                                         : Fault(error);
}

std::optional<SiteId> Call::holder_of(const pb::ContentRef& content) const {
  return backend.site.cluster.find(content.holder());
}

Task<Outcome<Semaphore::Permit>> take_place(const Call& call, std::optional<std::uint64_t> size) {
  if (size && *size <= kSmallBlockSize) {
    co_return Semaphore::Permit();
  }
  if (Semaphore::Permit place = call.backend.transfers.try_acquire()) {
    co_return place;
  }
  const Future<Semaphore::Permit> place(call.runtime(), call.backend.transfers.acquire());
  const bool in_time = co_await place.wait(call.runtime().now() + kPlaceTimeout);
  if (!in_time) {
    co_return Fault(kSlowDown, "The site is busy with {} large transfers.", Backend::kMaxTransfers);
  }
  co_return std::move(place.value());
}

Task<Outcome<Digests>> receive_content(const Call& call, ObjectWriter& writer,
                                       std::optional<Algorithm> algorithm) {
  if (!call.request.header("content-length") && !call.request.header("transfer-encoding")) {
    co_return Fault(kMissingContentLength, "You must provide the Content-Length HTTP header.");
  }
  FOG_CO_ASSIGN(PayloadCheck check, PayloadCheck::of(call.request, call.authorization,
                                                     call.signing_key, {.algorithm = algorithm}));
  FOG_CO_ASSIGN(const Semaphore::Permit place, co_await take_place(call, call.body->remaining()));
  const std::function<Task<Status>(Bytes)> sink = std::bind_front(&ObjectWriter::append, &writer);
  co_return co_await receive_payload(call.runtime(), *call.body, check, sink);
}

Task<Outcome<std::string>> receive_document(const Call& call, bool heeds_checksum_header) {
  const PayloadCheck::Options options{.heeds_checksum_header = heeds_checksum_header,
                                      .max_size = kMaxDocumentSize,
                                      .too_large = kMaxMessageLengthExceeded};
  FOG_CO_ASSIGN(PayloadCheck check,
                PayloadCheck::of(call.request, call.authorization, call.signing_key, options));
  FOG_CO_ASSIGN(const Semaphore::Permit place, co_await take_place(call, call.body->remaining()));
  std::string document;
  const std::function<Task<Status>(Bytes)> sink = std::bind_front(append_text, std::ref(document));
  FOG_CO_TRY(co_await receive_payload(call.runtime(), *call.body, check, sink));
  co_return document;
}

Task<Outcome<pb::Version>> find_version(buckets::Bucket& bucket, const std::string& key,
                                        std::optional<std::string_view> id) {
  if (!id) {
    pb::StatKey stat;
    stat.set_key(key);
    FOG_CO_ASSIGN(pb::StatKey::Reply found, co_await bucket.stat(std::move(stat)));
    if (found.has_current()) {
      co_return std::move(*found.mutable_current()->mutable_version());
    }
  }
  pb::ListVersions listing;
  listing.set_key(key);
  FOG_CO_ASSIGN(const pb::ListVersions::Reply all, co_await bucket.versions(std::move(listing)));
  if (!id) {
    Fault missing(kNoSuchKey, "The specified key does not exist.");
    const bool is_marked = !all.versions().empty() && all.versions(0).version().deleted();
    co_return is_marked ? at_delete_marker(std::move(missing), all.versions(0).version()) : missing;
  }
  for (const pb::ShownVersion& shown : all.versions()) {
    if (buckets::first_id(shown.version()) != *id) {
      continue;
    }
    if (!shown.version().deleted()) {
      co_return shown.version();
    }
    co_return at_delete_marker(Fault(kMethodNotAllowed, "That version is a delete marker."),
                               shown.version())
        .with("Last-Modified", http_date(modified_at(shown.version())));
  }
  co_return Fault(kNoSuchVersion, "The key has no such version. It may have expired.");
}

Outcome<WriteCondition> WriteCondition::of(const Request& request) {
  WriteCondition condition;
  const std::optional<std::string_view> none_match = request.header("if-none-match");
  if ((none_match && unquoted(*none_match) != "*") || request.header("if-unmodified-since") ||
      request.header("if-modified-since")) {
    return Fault(kNotImplemented, "A write's conditions are If-Match and 'If-None-Match: *'.");
  }
  condition.if_absent = none_match.has_value();
  condition.if_match = request.header("if-match");
  return condition;
}

Task<Verdict> apply_condition(buckets::Bucket& bucket, const WriteCondition& condition,
                              pb::KeyChange& change) {
  if (!condition.if_absent && !condition.if_match) {
    co_return Verdict();
  }
  const Outcome<pb::Version> current = co_await find_version(bucket, change.key(), std::nullopt);
  if (!current) {
    change.set_if_absent(true);
    const bool is_wanted = current.error().kind == kNoSuchKey && !condition.if_match;
    co_return is_wanted ? Verdict() : Verdict(current.error());
  }
  if (condition.if_absent || !lists_etag(*condition.if_match, ContentFacts::of(*current).etag)) {
    co_return Fault(kPreconditionFailed, "The key {}.",
                    condition.if_absent ? "exists already" : "has another ETag");
  }
  change.set_if_version(
      version_id(current->stamp().id().writer(), current->stamp().id().sequence()));
  co_return Verdict();
}

Task<Outcome<pb::Version>> commit_change(const Call& call, pb::KeyChange change,
                                         const WriteCondition& condition,
                                         std::optional<DagLink> written) {
  for (int attempt = 0; attempt < kConditionalAttempts; ++attempt) {
    FOG_CO_ASSIGN(buckets::Bucket* const bucket, call.bucket());
    FOG_CO_TRY(co_await apply_condition(*bucket, condition, change));
    const Result<pb::CommitKeys::Reply> made = co_await bucket->commit(commit_of(change), written);
    if (made) {
      co_return made->versions(0);
    }
    if (made.error().code() != Code::condition_not_met) {
      co_return made.error();
    }
  }
  co_return Fault(kConditionalRequestConflict, "The key keeps changing. Try again.");
}

Outcome<std::uint64_t> count_parameter(const Request& request, std::string_view name,
                                       std::uint64_t most) {
  const std::optional<std::string_view> text = request.parameter(name);
  const std::optional<std::uint64_t> count = text ? parse_count(*text) : most;
  if (!count) {
    return Fault(kInvalidArgument, "{} must be a whole number, and not negative.", name);
  }
  return std::min(*count, most);
}

}  // namespace fog::s3
