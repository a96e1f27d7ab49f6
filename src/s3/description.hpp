#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "fog/proto/names.pb.h"
#include "fog/s3/checksum.hpp"
#include "fog/s3/text.hpp"

// What S3 says of an object, and how a version's attributes keep that. No I/O here.

namespace fog::s3 {

using Attributes = std::map<std::string, std::string>;
using AttributeList = google::protobuf::RepeatedPtrField<pb::Attribute>;

Attributes to_map(const AttributeList& list);
AttributeList to_list(const Attributes& attributes);

/// An object's checksum. For a multipart object it may be the checksum of its parts' checksums.
struct ObjectChecksum {
  Algorithm algorithm = Algorithm::crc32;
  std::string text;  ///< In base64, and then "-PARTS" if it is composite.

  std::string_view type() const;
};

/// What follows from the content, and from the way that it was uploaded.
struct ContentFacts {
  /// A version that was not written through S3 has no MD5. Its ETag comes from its CID, and has
  /// the form of a multipart upload's, which tells clients not to take it for an MD5.
  static ContentFacts of(const pb::Version& version);
  /// Of content that was digested in one go.
  static ContentFacts of(const Digests& digests);
  /// The stored facts are ignored if the attributes are later paired with other content.
  void write_to(Attributes& attributes, const Cid& content) const;

  std::string etag;  ///< Without quotes.
  std::optional<ObjectChecksum> checksum;
  std::string upload;      ///< The id of the multipart upload that made it.
  std::string part_sizes;  ///< Of that upload, by `format_part_sizes`.
};

/// Empty if there are too many different ones to keep.
std::string format_part_sizes(std::span<const std::uint64_t> sizes);
std::vector<std::uint64_t> parse_part_sizes(std::string_view text);

/// The user's metadata and the content headers that a request gives its object.
Outcome<Attributes> metadata_in(const Request& request);
/// The same as a response's headers, with the request's "response-" parameters in their place.
Verdict add_metadata_headers(const pb::Version& version, const Request& request, Headers& headers);
/// All attributes but those of `ContentFacts`. A file's mode and times are among them.
Attributes metadata_of(const pb::Version& version);

Date modified_at(const pb::Version& version);
std::string in_quotes(std::string_view etag);

}  // namespace fog::s3
