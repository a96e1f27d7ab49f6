#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "fog/proto/s3.pb.h"
#include "fog/s3/description.hpp"

// What a multipart upload's parts make together. No I/O here.

namespace fog::s3 {

/// A part as CompleteMultipartUpload lists it.
struct ListedPart {
  std::uint32_t number = 0;
  std::string md5;
  std::optional<ObjectChecksum> checksum;
};

/// There is at least one, and they ascend.
Outcome<std::vector<ListedPart>> parse_part_list(std::string_view document);
/// The MD5 of the parts' MD5s, and their count.
std::string multipart_etag(const std::vector<ListedPart>& parts);

/// Sets the kind of checksum that a CreateMultipartUpload asks for.
Verdict choose_checksum(const Request& request, pb::StoredUpload& upload);

struct Completion {
  /// Checks `stored` against the list, and the whole object against the request's headers.
  static Outcome<Completion> plan(const Request& request, const pb::StoredUpload& upload,
                                  const std::vector<ListedPart>& listed,
                                  const std::vector<pb::StoredPart>& stored);

  std::vector<pb::StoredPart> parts;
  ContentFacts facts;
};

}  // namespace fog::s3
