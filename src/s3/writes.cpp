#include <algorithm>
#include <map>
#include <utility>

#include "fog/base/name_limits.hpp"
#include "fog/buckets/version_removal.hpp"
#include "fog/s3/operations.hpp"

namespace fog::s3 {
namespace {

// One key of a DeleteObject or a DeleteObjects.
struct Deletion {
  std::string key;
  std::optional<std::string> version;
  WriteCondition condition;
  /// The id of the delete marker that it made or dropped, if any.
  Outcome<std::string> marker = std::string();

  bool is_plain() const { return marker && !version && !condition.if_match; }
};

pb::KeyChange removal_of(const std::string& key) {
  pb::KeyChange change;
  change.set_key(key);
  change.set_action(pb::KeyChange::REMOVE);
  return change;
}

// A key that was not there gets no marker.
std::string id_of_marker(const pb::Version& made) {
  return made.has_stamp() ? buckets::first_id(made) : "";
}

// The removal of a version is not yet synced when this returns.
Task<Outcome<std::string>> carry_out(const Call& call, buckets::Bucket& bucket,
                                     const Deletion& deletion) {
  if (!deletion.version) {
    FOG_CO_ASSIGN(const pb::Version made,
                  co_await commit_change(call, removal_of(deletion.key), deletion.condition));
    co_return id_of_marker(made);
  }
  if (deletion.condition.if_match) {
    co_return Fault(kNotImplemented, "A deletion may name a version or an ETag, not both.");
  }
  FOG_CO_ASSIGN(const std::optional<pb::Version> dropped,
                co_await bucket.remove_version(deletion.key, *deletion.version));
  co_return dropped && dropped->deleted() ? *deletion.version : std::string();
}

Outcome<std::vector<Deletion>> parse_deletions(const XmlElement& root) {
  std::vector<Deletion> deletions;
  for (const XmlElement& object : root.children) {
    if (object.name == "Quiet") {
      continue;
    }
    if (object.name != "Object" || object.child("Key") == nullptr) {
      return Fault(kMalformedXml, "A Delete has Objects, and each of those a Key.");
    }
    Deletion& deletion = deletions.emplace_back();
    for (const XmlElement& field : object.children) {
      if (field.name == "Key") {
        deletion.key = field.text;
      } else if (field.name == "VersionId") {
        deletion.version = field.text.empty() ? std::nullopt : std::optional(field.text);
      } else if (field.name == "ETag") {
        deletion.condition.if_match = field.text;
      } else {
        deletion.marker = Fault(kNotImplemented, "A deletion's only condition is its ETag.");
      }
    }
    if (const Verdict valid = check_object_key(deletion.key); !valid) {
      deletion.marker = valid.error();
    }
  }
  if (deletions.empty() || deletions.size() > kMaxChanges) {
    return Fault(kMalformedXml, "A Delete has from 1 to {} Objects.", kMaxChanges);
  }
  return deletions;
}

// In one commit, which is not yet synced.
Task<Status> delete_plain_keys(buckets::Bucket& bucket, std::vector<Deletion>& deletions) {
  pb::CommitKeys commit;
  std::map<std::string, int> places;
  for (const Deletion& deletion : deletions) {
    if (deletion.is_plain() && places.emplace(deletion.key, commit.changes_size()).second) {
      *commit.add_changes() = removal_of(deletion.key);
    }
  }
  FOG_CO_ASSIGN(const pb::CommitKeys::Reply made, co_await bucket.commit(std::move(commit)));
  for (Deletion& deletion : deletions) {
    if (deletion.is_plain()) {
      deletion.marker = id_of_marker(made.versions(places.at(deletion.key)));
    }
  }
  co_return ok();
}

void report_deletion(const Deletion& deletion, XmlWriter& xml) {
  xml.open(deletion.marker ? "Deleted" : "Error");
  xml.add("Key", deletion.key);
  if (deletion.version) {
    xml.add("VersionId", *deletion.version);
  }
  if (!deletion.marker) {
    xml.add("Code", deletion.marker.error().kind.code);
    xml.add("Message", deletion.marker.error().message);
  } else if (!deletion.marker->empty()) {
    xml.add_flag("DeleteMarker", true);
    xml.add("DeleteMarkerVersionId", *deletion.marker);
  }
  xml.close();
}

}  // namespace

Task<Answer> put_object(const Call& call) {
  FOG_CO_ASSIGN(buckets::Bucket* const bucket, call.bucket());
  FOG_CO_ASSIGN(Attributes attributes, metadata_in(call.request));
  FOG_CO_ASSIGN(const WriteCondition condition, WriteCondition::of(call.request));
  pb::KeyChange change;
  change.set_key(call.request.key);
  // A write that is bound to fail need not be sent.
  FOG_CO_TRY(co_await apply_condition(*bucket, condition, change));

  ObjectWriter writer = call.backend.objects.write();
  FOG_CO_ASSIGN(const Digests digests, co_await receive_content(call, writer, std::nullopt));
  FOG_CO_ASSIGN(const DagLink root, co_await writer.finish());
  const ContentFacts facts = ContentFacts::of(digests);
  facts.write_to(attributes, root.cid);
  *change.mutable_attributes() = to_list(attributes);
  FOG_CO_ASSIGN(const pb::Version made,
                co_await commit_change(call, std::move(change), condition, root));

  Response response;
  response.headers.emplace_back("ETag", in_quotes(facts.etag));
  response.headers.emplace_back("x-amz-version-id", buckets::first_id(made));
  if (facts.checksum) {
    response.headers.emplace_back(header_of(facts.checksum->algorithm), facts.checksum->text);
    response.headers.emplace_back("x-amz-checksum-type", facts.checksum->type());
  }
  co_return response;
}

Task<Answer> delete_object(const Call& call) {
  FOG_CO_ASSIGN(buckets::Bucket* const bucket, call.bucket());
  Deletion deletion;
  deletion.key = call.request.key;
  deletion.version = call.request.parameter("versionId");
  if (deletion.version && !is_token(*deletion.version)) {
    co_return Fault(kInvalidArgument, "That is not the id of a version.");
  }
  FOG_CO_ASSIGN(deletion.condition, WriteCondition::of(call.request));
  if (deletion.condition.if_absent) {
    co_return Fault(kNotImplemented, "A deletion's only condition is If-Match.");
  }
  FOG_CO_ASSIGN(const std::string marker, co_await carry_out(call, *bucket, deletion));
  if (deletion.version) {
    FOG_CO_TRY(co_await bucket->replica().sync());
  }
  Response response = no_content();
  if (!marker.empty()) {
    response.headers.emplace_back("x-amz-delete-marker", "true");
  }
  if (!marker.empty() || deletion.version) {
    response.headers.emplace_back("x-amz-version-id", deletion.version.value_or(marker));
  }
  co_return response;
}

Task<Answer> delete_objects(const Call& call) {
  FOG_CO_ASSIGN(buckets::Bucket* const bucket, call.bucket());
  FOG_CO_ASSIGN(const std::string document, co_await receive_document(call));
  FOG_CO_ASSIGN(const XmlElement root, XmlElement::parse(document, "Delete"));
  FOG_CO_ASSIGN(std::vector<Deletion> deletions, parse_deletions(root));
  FOG_CO_TRY(co_await delete_plain_keys(*bucket, deletions));
  for (Deletion& deletion : deletions) {
    if (deletion.marker && !deletion.is_plain()) {
      deletion.marker = co_await carry_out(call, *bucket, deletion);
    }
  }
  FOG_CO_TRY(co_await bucket->replica().sync());

  const XmlElement* const quiet = root.child("Quiet");
  XmlWriter xml("DeleteResult");
  for (const Deletion& deletion : deletions) {
    if (!deletion.marker || quiet == nullptr || lowered(quiet->text) != "true") {
      report_deletion(deletion, xml);
    }
  }
  co_return xml_response(xml);
}

}  // namespace fog::s3
