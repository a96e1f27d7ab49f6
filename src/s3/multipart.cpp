#include <utility>

#include "fog/base/name_limits.hpp"
#include "fog/buckets/version_removal.hpp"
#include "fog/s3/completion.hpp"
#include "fog/s3/operations.hpp"

namespace fog::s3 {
namespace {

Outcome<Uploads::Name> upload_named_by(const Call& call) {
  FOG_ASSIGN(buckets::Bucket* const bucket, call.bucket());
  return Uploads::Name{bucket->replica().id(), call.request.key,
                       std::string(*call.request.parameter("uploadId"))};
}

std::string_view checksum_type_of(const pb::StoredUpload& upload) {
  return upload.full_object_checksum() ? "FULL_OBJECT" : "COMPOSITE";
}

Response completed(const Call& call, const ContentFacts& facts, const pb::Version& version) {
  XmlWriter xml("CompleteMultipartUploadResult");
  xml.add("Location",
          fmt::format("{}://{}{}", call.backend.scheme, call.request.header("host").value_or(""),
                      percent_encode(call.request.path, Slash::kept)));
  xml.add("Bucket", call.request.bucket);
  xml.add("Key", call.request.key);
  xml.add("ETag", in_quotes(facts.etag));
  if (facts.checksum) {
    add_checksum(xml, *facts.checksum);
    xml.add("ChecksumType", facts.checksum->type());
  }
  Response response = xml_response(xml);
  response.headers.emplace_back("x-amz-version-id", buckets::first_id(version));
  return response;
}

// For a client that did not hear the answer, and asks again.
Task<std::optional<Response>> completed_before(const Call& call, const Uploads::Name& name,
                                               const std::vector<ListedPart>& listed) {
  const Outcome<buckets::Bucket*> bucket = call.bucket();
  if (!bucket) {
    co_return std::nullopt;
  }
  const Outcome<pb::Version> current = co_await find_version(**bucket, name.key, std::nullopt);
  const ContentFacts facts = current ? ContentFacts::of(*current) : ContentFacts();
  if (facts.upload != name.id || facts.etag != multipart_etag(listed)) {
    co_return std::nullopt;
  }
  co_return completed(call, facts, *current);
}

// The object is cut into blocks as a plain put would cut it, and so has the same CID. As long as
// the parts are whole numbers of blocks, their blocks are linked and not copied.
Task<Outcome<DagLink>> join_parts(const Call& call, const std::vector<pb::StoredPart>& parts,
                                  ObjectWriter& writer) {
  FOG_CO_ASSIGN(const Semaphore::Permit place, co_await take_place(call, std::nullopt));
  for (const pb::StoredPart& part : parts) {
    FOG_CO_ASSIGN(const Cid object, Cid::from_binary(part.cid()));
    const ByteRange whole{0, part.size()};
    FOG_CO_TRY(co_await writer.append_from(object, whole, std::nullopt));
  }
  FOG_CO_ASSIGN(const DagLink root, co_await writer.finish());
  co_return root;
}

Task<Answer> complete(Call call, Uploads::Name name, std::vector<ListedPart> listed,
                      WriteCondition condition) {
  Uploads& uploads = call.backend.uploads;
  const Uploads::Freeze freeze = co_await uploads.freeze(name);
  const Outcome<pb::StoredUpload> upload = co_await uploads.find(name);
  std::optional<Response> repeated = co_await completed_before(call, name, listed);
  if (repeated) {
    // The site may have stopped between the commit and this.
    FOG_CO_TRY(co_await uploads.remove(name, freeze));
    co_return *std::move(repeated);
  }
  FOG_CO_TRY(upload);
  FOG_CO_ASSIGN(const std::vector<pb::StoredPart> stored, co_await uploads.parts(name));
  FOG_CO_ASSIGN(Completion completion, Completion::plan(call.request, *upload, listed, stored));
  completion.facts.upload = name.id;

  ObjectWriter writer = call.backend.objects.write();
  FOG_CO_ASSIGN(const DagLink root, co_await join_parts(call, completion.parts, writer));
  Attributes attributes = to_map(upload->attributes());
  completion.facts.write_to(attributes, root.cid);
  pb::KeyChange change;
  change.set_key(name.key);
  *change.mutable_attributes() = to_list(attributes);
  FOG_CO_ASSIGN(const pb::Version made,
                co_await commit_change(call, std::move(change), condition, root));
  FOG_CO_TRY(co_await uploads.remove(name, freeze));
  co_return completed(call, completion.facts, made);
}

}  // namespace

Task<Outcome<PartSlot>> PartSlot::of(const Call& call) {
  PartSlot slot;
  FOG_CO_ASSIGN(slot.number, parse_part_number(call.request.parameter("partNumber").value_or("")));
  FOG_CO_ASSIGN(slot.upload, upload_named_by(call));
  FOG_CO_ASSIGN(const pb::StoredUpload found, co_await call.backend.uploads.find(slot.upload));
  if (!found.checksum_algorithm().empty()) {
    FOG_CO_ASSIGN(slot.algorithm, parse_algorithm(found.checksum_algorithm()));
  }
  co_return slot;
}

Task<Verdict> PartSlot::fill(const Call& call, ObjectWriter& writer, const Digests& digests) const {
  FOG_CO_ASSIGN(const DagLink root, co_await writer.finish());
  pb::StoredPart part;
  part.set_number(number);
  part.set_cid(root.cid.binary());
  part.set_size(root.content_size);
  part.set_md5(digests.md5);
  if (digests.checksum) {
    part.set_checksum_algorithm(name_of(digests.checksum->algorithm));
    part.set_checksum(digests.checksum->digest);
  }
  part.set_time_ns(call.backend.site.clock.now().time_since_epoch().count());
  co_return co_await call.backend.uploads.add_part(upload, part);
}

Task<Answer> create_multipart_upload(const Call& call) {
  FOG_CO_ASSIGN(buckets::Bucket* const bucket, call.bucket());
  FOG_CO_ASSIGN(const Attributes attributes, metadata_in(call.request));
  pb::StoredUpload upload;
  upload.set_bucket(bucket->replica().id());
  upload.set_key(call.request.key);
  *upload.mutable_attributes() = to_list(attributes);
  FOG_CO_TRY(choose_checksum(call.request, upload));
  FOG_CO_ASSIGN(const std::string id, co_await call.backend.uploads.begin(upload));

  XmlWriter xml("InitiateMultipartUploadResult");
  xml.add("Bucket", call.request.bucket);
  xml.add("Key", call.request.key);
  xml.add("UploadId", id);
  Response response = xml_response(xml);
  if (!upload.checksum_algorithm().empty()) {
    response.headers.emplace_back("x-amz-checksum-algorithm", upload.checksum_algorithm());
    response.headers.emplace_back("x-amz-checksum-type", checksum_type_of(upload));
  }
  co_return response;
}

Task<Answer> upload_part(const Call& call) {
  FOG_CO_ASSIGN(const PartSlot slot, co_await PartSlot::of(call));
  ObjectWriter writer = call.backend.objects.write();
  FOG_CO_ASSIGN(const Digests digests, co_await receive_content(call, writer, slot.algorithm));
  FOG_CO_TRY(co_await slot.fill(call, writer, digests));
  Response response;
  response.headers.emplace_back("ETag", in_quotes(to_hex(digests.md5)));
  if (digests.checksum) {
    response.headers.emplace_back(header_of(digests.checksum->algorithm),
                                  to_base64(digests.checksum->digest));
  }
  co_return response;
}

Task<Answer> list_parts(const Call& call) {
  const Request& request = call.request;
  FOG_CO_ASSIGN(const Uploads::Name name, upload_named_by(call));
  FOG_CO_ASSIGN(const std::uint64_t limit, count_parameter(request, "max-parts", kMaxPageEntries));
  std::uint64_t after = 0;
  if (!request.parameter("part-number-marker").value_or("").empty()) {
    FOG_CO_ASSIGN(after, count_parameter(request, "part-number-marker", kMaxParts));
  }
  FOG_CO_ASSIGN(const pb::StoredUpload upload, co_await call.backend.uploads.find(name));
  FOG_CO_ASSIGN(
      std::vector<pb::StoredPart> parts,
      co_await call.backend.uploads.parts(name, static_cast<std::uint32_t>(after), limit + 1));

  XmlWriter xml("ListPartsResult");
  xml.add("Bucket", request.bucket);
  xml.add("Key", request.key);
  xml.add("UploadId", name.id);
  add_owner(xml, "Initiator");
  add_owner(xml);
  xml.add("StorageClass", "STANDARD");
  if (!upload.checksum_algorithm().empty()) {
    xml.add("ChecksumAlgorithm", upload.checksum_algorithm());
    xml.add("ChecksumType", checksum_type_of(upload));
  }
  xml.add("MaxParts", limit);
  xml.add_flag("IsTruncated", limit > 0 && parts.size() > limit);
  parts.resize(std::min(parts.size(), limit));
  xml.add("PartNumberMarker", after);
  xml.add("NextPartNumberMarker", parts.empty() ? after : parts.back().number());
  for (const pb::StoredPart& part : parts) {
    xml.open("Part");
    xml.add("PartNumber", part.number());
    xml.add("LastModified", xml_date(date_of(WallTime(Duration(part.time_ns())))));
    xml.add("ETag", in_quotes(to_hex(part.md5())));
    xml.add("Size", part.size());
    if (!part.checksum_algorithm().empty()) {
      xml.add("Checksum" + part.checksum_algorithm(), to_base64(part.checksum()));
    }
    xml.close();
  }
  co_return xml_response(xml);
}

Task<Answer> complete_multipart_upload(const Call& call) {
  FOG_CO_ASSIGN(Uploads::Name name, upload_named_by(call));
  FOG_CO_ASSIGN(WriteCondition condition, WriteCondition::of(call.request));
  FOG_CO_ASSIGN(const std::string document, co_await receive_document(call, false));
  FOG_CO_ASSIGN(std::vector<ListedPart> listed,
                co_await call.runtime().offload([&] { return parse_part_list(document); }));
  Task<Answer> work = complete(call, std::move(name), std::move(listed), std::move(condition));
  co_return co_await patiently(call.runtime(), std::move(work));
}

Task<Answer> abort_multipart_upload(const Call& call) {
  FOG_CO_ASSIGN(const Uploads::Name name, upload_named_by(call));
  FOG_CO_TRY(co_await call.backend.uploads.remove(name));
  co_return no_content();
}

}  // namespace fog::s3
