#include <utility>

#include "fog/buckets/version_removal.hpp"
#include "fog/s3/conditions.hpp"
#include "fog/s3/operations.hpp"

namespace fog::s3 {
namespace {

struct Original {
  CopySource name;
  pb::Version version;
};

Task<Outcome<Original>> find_original(const Call& call) {
  Original original;
  FOG_CO_ASSIGN(original.name, CopySource::parse(*call.request.header("x-amz-copy-source")));
  if (!allows(*call.caller, Right::read, original.name.bucket)) {
    co_return Fault(kAccessDenied, "This key may not read the source's bucket.");
  }
  FOG_CO_ASSIGN(buckets::Bucket* const bucket, call.bucket(original.name.bucket));
  const std::optional<std::string_view> id = original.name.version;
  Outcome<pb::Version> found = co_await find_version(*bucket, original.name.key, id);
  if (!found && found.error().kind == kMethodNotAllowed) {
    co_return Fault(kInvalidRequest, "The source of a copy cannot be a delete marker.");
  }
  FOG_CO_ASSIGN(original.version, std::move(found));
  if (judge_conditions(call.request, "x-amz-copy-source-", ContentFacts::of(original.version).etag,
                       modified_at(original.version)) != Freshness::wanted) {
    co_return Fault(kPreconditionFailed, "A condition on the source of the copy did not hold.");
  }
  co_return original;
}

// `writer`, if there is one, gets the bytes too.
Task<Outcome<Digests>> digest_range(const Call& call, const pb::ContentRef& content,
                                    ByteRange range, std::optional<Algorithm> algorithm,
                                    ObjectWriter* writer) {
  FOG_CO_ASSIGN(const Cid object, Cid::from_binary(content.cid()));
  FOG_CO_ASSIGN(const Semaphore::Permit place, co_await take_place(call, content.size()));
  ObjectReader reader = call.backend.objects.read(object, range, call.holder_of(content));
  FOG_CO_TRY(co_await reader.open());
  for (Digester digester(algorithm);;) {
    FOG_CO_ASSIGN(const Bytes piece, co_await reader.next());
    if (piece.empty()) {
      co_return digester.finish();
    }
    co_await call.runtime().offload([&] {
      digester.add(piece.view());
      return true;
    });
    if (writer != nullptr) {
      FOG_CO_TRY(co_await writer->append(piece));
    }
  }
}

Response copy_result(std::string_view root, const Original& original, const ContentFacts& facts,
                     Date modified) {
  XmlWriter xml(root);
  xml.add("ETag", in_quotes(facts.etag));
  xml.add("LastModified", xml_date(modified));
  if (facts.checksum) {
    add_checksum(xml, *facts.checksum);
  }
  Response response = xml_response(xml);
  response.headers.emplace_back("x-amz-copy-source-version-id",
                                buckets::first_id(original.version));
  return response;
}

// Within a bucket the new version shares the content's holder with the old. Across buckets it
// cannot, because each bucket releases content by its own history. The commit then makes this site
// the holder.
Task<Answer> name_copy(Call call, Original original, Attributes attributes,
                       WriteCondition condition, std::optional<Algorithm> algorithm) {
  const pb::ContentRef& content = original.version.content();
  FOG_CO_ASSIGN(const Cid object, Cid::from_binary(content.cid()));
  ContentFacts facts = ContentFacts::of(original.version);
  if (algorithm && (!facts.checksum || facts.checksum->algorithm != *algorithm)) {
    const ByteRange whole;
    FOG_CO_ASSIGN(const Digests digests,
                  co_await digest_range(call, content, whole, algorithm, nullptr));
    facts = ContentFacts::of(digests);
  }
  facts.write_to(attributes, object);
  pb::KeyChange change;
  change.set_key(call.request.key);
  *change.mutable_content() = content;
  *change.mutable_attributes() = to_list(attributes);
  if (original.name.bucket == call.request.bucket) {
    change.set_content_from(original.name.key);
  }
  FOG_CO_ASSIGN(const pb::Version made, co_await commit_change(call, std::move(change), condition));
  Response response = copy_result("CopyObjectResult", original, facts, modified_at(made));
  response.headers.emplace_back("x-amz-version-id", buckets::first_id(made));
  co_return response;
}

// A part's ETag is its MD5, so it has to be read. Blocks that the site has are not stored again.
Task<Answer> copy_part(Call call, Original original, PartSlot slot, ByteRange range) {
  ObjectWriter writer = call.backend.objects.write();
  FOG_CO_ASSIGN(const Digests digests, co_await digest_range(call, original.version.content(),
                                                             range, slot.algorithm, &writer));
  FOG_CO_TRY(co_await slot.fill(call, writer, digests));
  const ContentFacts facts = ContentFacts::of(digests);
  co_return copy_result("CopyPartResult", original, facts, date_of(call.backend.site.clock.now()));
}

}  // namespace

Task<Answer> copy_object(const Call& call) {
  const Request& request = call.request;
  FOG_CO_TRY(call.bucket());
  FOG_CO_ASSIGN(WriteCondition condition, WriteCondition::of(request));
  const std::string_view directive = request.header("x-amz-metadata-directive").value_or("COPY");
  if ((directive != "COPY" && directive != "REPLACE") ||
      request.header("x-amz-copy-source-range")) {
    co_return Fault(kInvalidArgument,
                    "A copy is of a whole object, with COPY or REPLACE for its metadata.");
  }
  std::optional<Algorithm> algorithm;
  if (const std::optional<std::string_view> name = request.header("x-amz-checksum-algorithm")) {
    FOG_CO_ASSIGN(algorithm, parse_algorithm(*name));
  }
  FOG_CO_ASSIGN(Original original, co_await find_original(call));
  Attributes attributes = metadata_of(original.version);
  if (directive == "REPLACE") {
    FOG_CO_ASSIGN(attributes, metadata_in(request));
  } else if (original.name.bucket == request.bucket && original.name.key == request.key &&
             !original.name.version && !algorithm) {
    co_return Fault(kInvalidRequest, "A copy of an object to itself must change its metadata.");
  }
  Task<Answer> work =
      name_copy(call, std::move(original), std::move(attributes), std::move(condition), algorithm);
  co_return co_await patiently(call.runtime(), std::move(work));
}

Task<Answer> upload_part_copy(const Call& call) {
  FOG_CO_ASSIGN(PartSlot slot, co_await PartSlot::of(call));
  FOG_CO_ASSIGN(Original original, co_await find_original(call));
  ByteRange range;
  if (const std::optional<std::string_view> header =
          call.request.header("x-amz-copy-source-range")) {
    FOG_CO_ASSIGN(range, parse_copy_range(*header, original.version.content().size()));
  }
  Task<Answer> work = copy_part(call, std::move(original), std::move(slot), range);
  co_return co_await patiently(call.runtime(), std::move(work));
}

}  // namespace fog::s3
