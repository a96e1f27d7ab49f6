#include <numeric>
#include <utility>

#include <spdlog/spdlog.h>

#include "fog/buckets/version_removal.hpp"
#include "fog/s3/conditions.hpp"
#include "fog/s3/operations.hpp"

namespace fog::s3 {
namespace {

class ObjectBody final : public BodySource {
 public:
  ObjectBody(ObjectReader reader, Semaphore::Permit place, std::function<void()> on_end)
      : reader_(std::move(reader)), place_(std::move(place)), on_end_(std::move(on_end)) {}

  Task<Result<Bytes>> next() override {
    Result<Bytes> piece = co_await reader_.next();
    if (!piece) {
      spdlog::warn("S3: a download was cut short: {}", piece.error().message());
    } else if (piece->empty()) {
      on_end_();
    }
    co_return piece;
  }

 private:
  ObjectReader reader_;
  Semaphore::Permit place_;
  std::function<void()> on_end_;
};

// An object that no multipart upload made is its own first part.
Outcome<ByteRange> range_of_part(std::string_view text, const ContentFacts& facts,
                                 std::uint64_t size, Headers& headers) {
  FOG_ASSIGN(const std::size_t number, parse_part_number(text));
  std::vector<std::uint64_t> sizes{size};
  if (!facts.upload.empty()) {
    sizes = parse_part_sizes(facts.part_sizes);
    headers.emplace_back("x-amz-mp-parts-count", std::to_string(sizes.size()));
  }
  if (sizes.empty() || std::reduce(sizes.begin(), sizes.end()) != size) {
    return Fault(kNotImplemented, "The object's parts had too many sizes to keep. Use Range.");
  }
  if (number > sizes.size()) {
    return Fault(kInvalidPartNumber, "The object has only {} parts.", sizes.size());
  }
  const auto part = sizes.begin() + static_cast<std::ptrdiff_t>(number - 1);
  return ByteRange{std::reduce(sizes.begin(), part), *part};
}

// Nothing for the whole.
Outcome<std::optional<ByteRange>> wanted_range(const Request& request, const pb::Version& version,
                                               const ContentFacts& facts, Headers& headers) {
  const std::uint64_t size = version.content().size();
  const std::optional<std::string_view> header = request.header("range");
  if (const std::optional<std::string_view> part = request.parameter("partNumber")) {
    if (header) {
      return Fault(kInvalidRequest, "A request may have a Range or a partNumber, not both.");
    }
    FOG_ASSIGN(const ByteRange range, range_of_part(*part, facts, size, headers));
    return std::optional(range);
  }
  if (header && range_applies(request, facts.etag, modified_at(version))) {
    return parse_range(*header, size);
  }
  return std::optional<ByteRange>();
}

// The first piece is read before the head goes out, so that most failures get their status.
Task<Verdict> attach_content(const Call& call, const pb::ContentRef& content, ByteRange range,
                             Response& response) {
  FOG_CO_ASSIGN(const Cid object, Cid::from_binary(content.cid()));
  FOG_CO_ASSIGN(Semaphore::Permit place, co_await take_place(call, content.size()));
  ObjectReader reader =
      call.backend.objects.read_for_client(object, range, call.holder_of(content));
  FOG_CO_ASSIGN(const std::uint64_t size, co_await reader.open());
  if (size != content.size()) {
    co_return Fault(kInternalError, "The content has {} bytes, and its name says {}.", size,
                    content.size());
  }
  FOG_CO_ASSIGN(response.body, co_await reader.next());
  if (place || response.body.size() < range.length) {
    response.rest = std::make_unique<ObjectBody>(
        std::move(reader), std::move(place),
        std::bind_front(&RangeTally::note, &call.backend.ranges, object, size, range));
  }
  co_return Verdict();
}

}  // namespace

Task<Answer> get_object(const Call& call) {
  const Request& request = call.request;
  FOG_CO_ASSIGN(buckets::Bucket* const bucket, call.bucket());
  const std::optional<std::string_view> id = request.parameter("versionId");
  FOG_CO_ASSIGN(const pb::Version version, co_await find_version(*bucket, request.key, id));
  const ContentFacts facts = ContentFacts::of(version);

  Response response;
  Headers& headers = response.headers;
  headers.reserve(12);
  headers.emplace_back("ETag", in_quotes(facts.etag));
  headers.emplace_back("Last-Modified", http_date(modified_at(version)));
  headers.emplace_back("x-amz-version-id", buckets::first_id(version));
  headers.emplace_back("Accept-Ranges", "bytes");
  FOG_CO_TRY(add_metadata_headers(version, request, headers));
  const Freshness freshness = judge_conditions(request, "", facts.etag, modified_at(version));
  if (freshness == Freshness::precondition_failed) {
    co_return Fault(kPreconditionFailed, "At least one of the preconditions did not hold.");
  }
  if (freshness == Freshness::not_modified) {
    response.status = 304;
    co_return response;
  }

  const std::uint64_t size = version.content().size();
  FOG_CO_ASSIGN(const std::optional<ByteRange> part,
                wanted_range(request, version, facts, headers));
  const ByteRange range = part.value_or(ByteRange{0, size});
  response.length = range.length;
  if (part && range.length > 0) {
    response.status = 206;
    headers.emplace_back("Content-Range", fmt::format("bytes {}-{}/{}", range.offset,
                                                      range.offset + range.length - 1, size));
  }
  // A client would compare a part with the checksum of the whole object.
  if (facts.checksum && range.length == size &&
      request.header("x-amz-checksum-mode") == "ENABLED") {
    headers.emplace_back(header_of(facts.checksum->algorithm), facts.checksum->text);
    headers.emplace_back("x-amz-checksum-type", facts.checksum->type());
  }
  if (request.method != "HEAD" && range.length > 0) {
    FOG_CO_TRY(co_await attach_content(call, version.content(), range, response));
  }
  co_return response;
}

// No object has tags. The AWS command line asks for them before it copies a large one.
Task<Answer> get_object_tagging(const Call& call) {
  FOG_CO_ASSIGN(buckets::Bucket* const bucket, call.bucket());
  const std::optional<std::string_view> id = call.request.parameter("versionId");
  FOG_CO_TRY(co_await find_version(*bucket, call.request.key, id));
  XmlWriter xml("Tagging");
  xml.open("TagSet");
  co_return xml_response(xml);
}

}  // namespace fog::s3
