#include "fog/s3/description.hpp"

#include <algorithm>
#include <array>

#include <fmt/format.h>

#include "fog/buckets/version_removal.hpp"

namespace fog::s3 {
namespace {

constexpr std::string_view kMetaPrefix = "x-amz-meta-";
constexpr std::size_t kMaxMetadataBytes = 2 << 10;
constexpr std::size_t kMaxMetadataEntries = 200;
constexpr std::size_t kMaxContentHeaderBytes = 8 << 10;
constexpr std::size_t kMaxPartSizesText = 2 << 10;

struct ContentHeader {
  std::string_view attribute;
  std::string_view header;
  std::string_view override;
};

constexpr std::array<ContentHeader, 6> kContentHeaders{
    {{"cache-control", "Cache-Control", "response-cache-control"},
     {"content-disposition", "Content-Disposition", "response-content-disposition"},
     {"content-encoding", "Content-Encoding", "response-content-encoding"},
     {"content-language", "Content-Language", "response-content-language"},
     {"content-type", "Content-Type", "response-content-type"},
     {"expires", "Expires", "response-expires"}}};

std::string_view attribute_of(const pb::Version& version, std::string_view name) {
  const auto found = std::ranges::find(version.attributes(), name, &pb::Attribute::name);
  return found == version.attributes().end() ? std::string_view() : found->value();
}

std::string content_tag(const Cid& content) {
  return to_hex(bytes_of(content.digest()).substr(0, 8));
}

// It says how the request was sent, and is no part of the object.
std::string without_aws_chunked(std::string_view encodings) {
  std::vector<std::string_view> kept = split(encodings, ',');
  std::erase_if(kept, [](std::string_view each) { return strip_ows(each) == "aws-chunked"; });
  return std::string(strip_ows(fmt::format("{}", fmt::join(kept, ","))));
}

// As in RFC 2047. Attributes may hold any bytes, and none of them may end a header.
std::string encoded_word(std::string_view value) {
  return fmt::format("=?UTF-8?B?{}?=", to_base64(value));
}

bool is_plain_ascii(std::string_view text) {
  return !has_control_characters(text) &&
         std::ranges::all_of(text, [](unsigned char c) { return c < 0x80; });
}

}  // namespace

Attributes to_map(const AttributeList& list) {
  Attributes attributes;
  for (const pb::Attribute& attribute : list) {
    attributes[attribute.name()] = attribute.value();
  }
  return attributes;
}

AttributeList to_list(const Attributes& attributes) {
  AttributeList list;
  for (const auto& [name, value] : attributes) {
    pb::Attribute& attribute = *list.Add();
    attribute.set_name(name);
    attribute.set_value(value);
  }
  return list;
}

std::string_view ObjectChecksum::type() const {
  return text.find('-') == std::string::npos ? "FULL_OBJECT" : "COMPOSITE";
}

ContentFacts ContentFacts::of(const pb::Version& version) {
  const Result<Cid> parsed = Cid::from_binary(version.content().cid());
  const Cid content = parsed ? *parsed : Cid();
  ContentFacts facts;
  facts.etag = attribute_of(version, "s3.etag");
  if (attribute_of(version, "s3.for") != content_tag(content) || !is_token(facts.etag)) {
    facts.etag = version.content().size() == 0
                     ? to_hex(digest_of(Algorithm::md5, ""))
                     : to_hex(bytes_of(content.digest()).substr(0, 16)) + "-1";
    return facts;
  }
  const auto [name, value] = cut(attribute_of(version, "s3.checksum"), ' ');
  if (!value.empty() && is_plain_ascii(value)) {
    if (const Outcome<Algorithm> algorithm = parse_algorithm(name)) {
      facts.checksum = {*algorithm, std::string(value)};
    }
  }
  facts.upload = attribute_of(version, "s3.upload");
  facts.part_sizes = attribute_of(version, "s3.parts");
  return facts;
}

ContentFacts ContentFacts::of(const Digests& digests) {
  ContentFacts facts{.etag = to_hex(digests.md5)};
  if (digests.checksum) {
    facts.checksum = {digests.checksum->algorithm, to_base64(digests.checksum->digest)};
  }
  return facts;
}

void ContentFacts::write_to(Attributes& attributes, const Cid& content) const {
  attributes["s3.for"] = content_tag(content);
  attributes["s3.etag"] = etag;
  if (checksum) {
    attributes["s3.checksum"] = name_of(checksum->algorithm) + ' ' + checksum->text;
  }
  if (!upload.empty()) {
    attributes["s3.upload"] = upload;
    attributes["s3.parts"] = part_sizes;
  }
}

std::string format_part_sizes(std::span<const std::uint64_t> sizes) {
  std::string text;
  for (auto run = sizes.begin(); run != sizes.end();) {
    const auto end =
        std::find_if(run, sizes.end(), [&](std::uint64_t size) { return size != *run; });
    text += fmt::format("{}{}x{}", text.empty() ? "" : ",", end - run, *run);
    run = end;
  }
  return text.size() > kMaxPartSizesText ? "" : text;
}

std::vector<std::uint64_t> parse_part_sizes(std::string_view text) {
  std::vector<std::uint64_t> sizes;
  for (const std::string_view run : split(text, ',')) {
    const std::optional<std::uint64_t> count = parse_count(cut(run, 'x').first);
    const std::optional<std::uint64_t> size = parse_count(cut(run, 'x').second);
    if (!count || !size || *count > kMaxParts - sizes.size()) {
      return {};
    }
    sizes.insert(sizes.end(), *count, *size);
  }
  return sizes;
}

Outcome<Attributes> metadata_in(const Request& request) {
  Attributes attributes;
  std::size_t bytes = 0;
  for (const auto& [name, value] : request.headers) {
    if (name.starts_with(kMetaPrefix)) {
      if (!is_token(name)) {
        return Fault(kInvalidArgument, "A name in the metadata cannot be that of a header.");
      }
      bytes += name.size() - kMetaPrefix.size() + value.size();
      attributes[name] = value;
    }
  }
  if (bytes > kMaxMetadataBytes || attributes.size() > kMaxMetadataEntries) {
    return Fault(kMetadataTooLarge, "The metadata is over the limit of {} bytes in {} entries.",
                 kMaxMetadataBytes, kMaxMetadataEntries);
  }
  for (const ContentHeader& each : kContentHeaders) {
    const std::string_view given = request.header(each.attribute).value_or("");
    std::string value =
        each.attribute == "content-encoding" ? without_aws_chunked(given) : std::string(given);
    bytes += value.size();
    if (!value.empty()) {
      attributes[std::string(each.attribute)] = std::move(value);
    }
  }
  if (bytes > kMaxContentHeaderBytes) {
    return Fault(kRequestHeaderSectionTooLarge, "The object's headers are over {} bytes.",
                 kMaxContentHeaderBytes);
  }
  return attributes;
}

Verdict add_metadata_headers(const pb::Version& version, const Request& request, Headers& headers) {
  for (const ContentHeader& each : kContentHeaders) {
    const std::optional<std::string_view> wanted = request.parameter(each.override);
    if (wanted && has_control_characters(*wanted)) {
      return Fault(kInvalidArgument, "{} cannot be the value of a header.", each.override);
    }
    const std::string_view value = wanted.value_or(attribute_of(version, each.attribute));
    if (!value.empty()) {
      headers.emplace_back(each.header,
                           has_control_characters(value) ? encoded_word(value) : value);
    } else if (each.attribute == "content-type") {
      headers.emplace_back(each.header, "binary/octet-stream");
    }
  }
  for (const pb::Attribute& attribute : version.attributes()) {
    if (attribute.name().starts_with(kMetaPrefix) && is_token(attribute.name())) {
      const std::string& value = attribute.value();
      headers.emplace_back(attribute.name(), is_plain_ascii(value) ? value : encoded_word(value));
    }
  }
  return {};
}

Attributes metadata_of(const pb::Version& version) {
  Attributes attributes = to_map(version.attributes());
  std::erase_if(attributes,
                [](const auto& attribute) { return attribute.first.starts_with("s3."); });
  return attributes;
}

Date modified_at(const pb::Version& version) {
  return date_of(WallTime(Duration(buckets::first_stamp(version).time_ns())));
}

std::string in_quotes(std::string_view etag) {
  return std::string("\"").append(etag).append("\"");
}

}  // namespace fog::s3
