#pragma once

#include "fog/s3/call.hpp"

// The operations, by the names that Amazon's API reference gives them.

namespace fog::s3 {

// bucket_operations.cpp
Task<Answer> list_buckets(const Call& call);
Task<Answer> create_bucket(const Call& call);
Task<Answer> head_bucket(const Call& call);
Task<Answer> delete_bucket(const Call& call);
Task<Answer> get_bucket_location(const Call& call);
Task<Answer> get_bucket_versioning(const Call& call);

// listings.cpp
Task<Answer> list_objects(const Call& call);
Task<Answer> list_objects_v2(const Call& call);
Task<Answer> list_object_versions(const Call& call);
Task<Answer> list_multipart_uploads(const Call& call);

// reads.cpp
/// And HeadObject.
Task<Answer> get_object(const Call& call);
Task<Answer> get_object_tagging(const Call& call);

// writes.cpp
Task<Answer> put_object(const Call& call);
Task<Answer> delete_object(const Call& call);
Task<Answer> delete_objects(const Call& call);

// copies.cpp
Task<Answer> copy_object(const Call& call);
Task<Answer> upload_part_copy(const Call& call);

// multipart.cpp
Task<Answer> create_multipart_upload(const Call& call);
Task<Answer> upload_part(const Call& call);
Task<Answer> list_parts(const Call& call);
Task<Answer> complete_multipart_upload(const Call& call);
Task<Answer> abort_multipart_upload(const Call& call);

/// The part that a request's "uploadId" and "partNumber" name.
struct PartSlot {
  static Task<Outcome<PartSlot>> of(const Call& call);
  /// Finishes `writer`, whose content has those digests.
  Task<Verdict> fill(const Call& call, ObjectWriter& writer, const Digests& digests) const;

  Uploads::Name upload;
  std::uint32_t number = 0;
  std::optional<Algorithm> algorithm;
};

}  // namespace fog::s3
