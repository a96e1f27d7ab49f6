#pragma once

#include <memory>
#include <optional>
#include <string>

#include "fog/s3/access_keys.hpp"
#include "fog/s3/description.hpp"
#include "fog/s3/payload.hpp"
#include "fog/s3/range_tally.hpp"
#include "fog/s3/responses.hpp"
#include "fog/s3/uploads.hpp"

// One request, and the steps that the operations share.

namespace fog::s3 {

/// What operations work on.
struct Backend {
  static constexpr std::size_t kMaxTransfers = 64;

  const SiteContext& site;
  ObjectStore& objects;
  buckets::BucketManager& buckets;
  Uploads uploads;
  std::string_view scheme = "http";
  Semaphore transfers{site.runtime, kMaxTransfers};
  RangeTally ranges{site.runtime, objects};
};

/// A request whose signature is right, from a key that may make it.
struct Call {
  Backend& backend;
  Request request;
  Authorization authorization;
  std::shared_ptr<const pb::AccessKey> caller;
  Digest signing_key{};
  /// Only until the response begins.
  RequestBody* body = nullptr;

  Runtime& runtime() const { return backend.site.runtime; }
  Outcome<buckets::Bucket*> bucket() const { return bucket(request.bucket); }
  Outcome<buckets::Bucket*> bucket(const std::string& name) const;
  std::optional<SiteId> holder_of(const pb::ContentRef& content) const;
};

/// A request with a large body must hold one of a few permits, which bounds the site's memory.
Task<Outcome<Semaphore::Permit>> take_place(const Call& call, std::optional<std::uint64_t> size);

/// Stores the request's body. The caller finishes `writer`.
Task<Outcome<Digests>> receive_content(const Call& call, ObjectWriter& writer,
                                       std::optional<Algorithm> algorithm);
/// The request's body, which is bounded. It may be empty.
Task<Outcome<std::string>> receive_document(const Call& call, bool heeds_checksum_header = true);

/// The current version, or the one with `id`. It is never a delete marker.
Task<Outcome<pb::Version>> find_version(buckets::Bucket& bucket, const std::string& key,
                                        std::optional<std::string_view> id);

/// What a write asks of the version that it replaces.
struct WriteCondition {
  static Outcome<WriteCondition> of(const Request& request);

  bool if_absent = false;
  std::optional<std::string> if_match;
};

/// Fails if the condition is not met now. Otherwise it makes `change` depend on that staying so.
Task<Verdict> apply_condition(buckets::Bucket& bucket, const WriteCondition& condition,
                              pb::KeyChange& change);
/// Returns once it is durable. `written` is as for Bucket::commit.
Task<Outcome<pb::Version>> commit_change(const Call& call, pb::KeyChange change,
                                         const WriteCondition& condition,
                                         std::optional<DagLink> written = std::nullopt);

/// A parameter such as "max-keys": `most` if it is absent or greater.
Outcome<std::uint64_t> count_parameter(const Request& request, std::string_view name,
                                       std::uint64_t most);

}  // namespace fog::s3
