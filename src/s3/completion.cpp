#include "fog/s3/completion.hpp"

#include <algorithm>
#include <utility>

#include "fog/s3/conditions.hpp"
#include "fog/s3/payload.hpp"
#include "fog/s3/xml.hpp"

namespace fog::s3 {
namespace {

Outcome<ListedPart> parse_part(const XmlElement& element) {
  constexpr std::string_view kChecksumElement = "Checksum";
  const XmlElement* const number = element.child("PartNumber");
  const XmlElement* const etag = element.child("ETag");
  if (element.name != "Part" || number == nullptr || etag == nullptr) {
    return Fault(kMalformedXml, "Each Part has a PartNumber and an ETag.");
  }
  ListedPart part{.md5 = from_hex(unquoted(strip_ows(etag->text))).value_or("")};
  FOG_ASSIGN(part.number, parse_part_number(strip_ows(number->text)));
  for (const XmlElement& field : element.children) {
    if (field.name.starts_with(kChecksumElement) && !field.text.empty()) {
      FOG_ASSIGN(const Algorithm algorithm,
                 parse_algorithm(field.name.substr(kChecksumElement.size())));
      part.checksum = {algorithm, field.text};
    }
  }
  return part;
}

bool is_same_part(const ListedPart& listed, const pb::StoredPart& stored) {
  return stored.number() == listed.number && stored.md5() == listed.md5 &&
         (!listed.checksum || (name_of(listed.checksum->algorithm) == stored.checksum_algorithm() &&
                               listed.checksum->text == to_base64(stored.checksum())));
}

// Every part has a checksum of that algorithm.
ObjectChecksum checksum_of_parts(Algorithm algorithm, bool full_object,
                                 const std::vector<pb::StoredPart>& parts) {
  std::string joined;
  for (const pb::StoredPart& part : parts) {
    if (full_object) {
      joined = combine_crcs(algorithm, joined, part.checksum(), part.size());
    } else {
      joined += part.checksum();
    }
  }
  return {algorithm, full_object ? to_base64(joined)
                                 : fmt::format("{}-{}", to_base64(digest_of(algorithm, joined)),
                                               parts.size())};
}

Outcome<std::optional<ObjectChecksum>> plan_checksum(const Request& request,
                                                     const pb::StoredUpload& upload,
                                                     const std::vector<pb::StoredPart>& parts) {
  FOG_ASSIGN(const auto given, checksum_header(request));
  const std::optional<std::string_view> type = request.header("x-amz-checksum-type");
  std::optional<ObjectChecksum> checksum;
  if (!upload.checksum_algorithm().empty()) {
    FOG_ASSIGN(const Algorithm algorithm, parse_algorithm(upload.checksum_algorithm()));
    checksum = checksum_of_parts(algorithm, upload.full_object_checksum(), parts);
  } else if (given && is_crc(given->first) && std::ranges::all_of(parts, [&](const auto& part) {
               return part.checksum_algorithm() == name_of(given->first);
             })) {
    checksum = checksum_of_parts(given->first, type != "COMPOSITE", parts);
  }
  if (given && (!checksum || checksum->algorithm != given->first)) {
    return Fault(kInvalidRequest, "The upload was not created with {}.", name_of(given->first));
  }
  if (checksum && type && *type != checksum->type()) {
    return Fault(kBadDigest, "The upload's checksum is {}.", checksum->type());
  }
  if (given && given->second != checksum->text && given->second != cut(checksum->text, '-').first) {
    return Fault(kBadDigest, "The parts do not match the object's {}.", name_of(given->first));
  }
  return checksum;
}

}  // namespace

Outcome<std::vector<ListedPart>> parse_part_list(std::string_view document) {
  FOG_ASSIGN(const XmlElement root, XmlElement::parse(document, "CompleteMultipartUpload"));
  std::vector<ListedPart> parts;
  for (const XmlElement& element : root.children) {
    FOG_ASSIGN(ListedPart part, parse_part(element));
    if (!parts.empty() && part.number <= parts.back().number) {
      return Fault(kInvalidPartOrder, "The list of parts was not in ascending order.");
    }
    parts.push_back(std::move(part));
  }
  if (parts.empty()) {
    return Fault(kMalformedXml, "An upload needs at least one part.");
  }
  return parts;
}

std::string multipart_etag(const std::vector<ListedPart>& parts) {
  std::string md5s;
  for (const ListedPart& part : parts) {
    md5s += part.md5;
  }
  return fmt::format("{}-{}", to_hex(digest_of(Algorithm::md5, md5s)), parts.size());
}

Verdict choose_checksum(const Request& request, pb::StoredUpload& upload) {
  const std::optional<std::string_view> name = request.header("x-amz-checksum-algorithm");
  const std::optional<std::string_view> type = request.header("x-amz-checksum-type");
  if (!name) {
    return type ? Fault(kInvalidRequest, "x-amz-checksum-type needs x-amz-checksum-algorithm.")
                : Verdict();
  }
  FOG_ASSIGN(const Algorithm algorithm, parse_algorithm(*name));
  const bool is_only_full = algorithm == Algorithm::crc64nvme;
  const std::string_view chosen = type.value_or(is_only_full ? "FULL_OBJECT" : "COMPOSITE");
  if (chosen == "FULL_OBJECT" ? !is_crc(algorithm) : chosen != "COMPOSITE" || is_only_full) {
    return Fault(kInvalidRequest, "That x-amz-checksum-type does not go with {}.",
                 name_of(algorithm));
  }
  upload.set_checksum_algorithm(name_of(algorithm));
  upload.set_full_object_checksum(chosen == "FULL_OBJECT");
  return {};
}

Outcome<Completion> Completion::plan(const Request& request, const pb::StoredUpload& upload,
                                     const std::vector<ListedPart>& listed,
                                     const std::vector<pb::StoredPart>& stored) {
  Completion completion;
  std::vector<std::uint64_t> sizes;
  std::uint64_t size = 0;
  for (const ListedPart& part : listed) {
    const auto found = std::ranges::lower_bound(stored, part.number, {}, &pb::StoredPart::number);
    if (found == stored.end() || !is_same_part(part, *found)) {
      return Fault(kInvalidPart, "Part {} was not uploaded, or has another ETag or checksum.",
                   part.number);
    }
    completion.parts.push_back(*found);
    size += sizes.emplace_back(found->size());
  }
  if (size > kMaxObjectSize) {
    return Fault(kEntityTooLarge, "An object has at most {} bytes.", kMaxObjectSize);
  }
  const std::optional<std::string_view> expected = request.header("x-amz-mp-object-size");
  if (expected && parse_count(*expected) != size) {
    return Fault(kInvalidRequest, "The parts have {} bytes, which is not x-amz-mp-object-size.",
                 size);
  }
  completion.facts.etag = multipart_etag(listed);
  completion.facts.part_sizes = format_part_sizes(sizes);
  FOG_ASSIGN(completion.facts.checksum, plan_checksum(request, upload, completion.parts));
  return completion;
}

}  // namespace fog::s3
