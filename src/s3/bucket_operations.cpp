#include <utility>

#include "fog/base/name_limits.hpp"
#include "fog/buckets/checks.hpp"
#include "fog/s3/operations.hpp"

namespace fog::s3 {
namespace {

constexpr std::uint64_t kMaxListedBuckets = 10'000;
constexpr std::string_view kRegion = "us-east-1";

// Clients name the region that they were configured with, whether or not their user cares.
Verdict check_configuration(const Call& call, std::string_view document) {
  FOG_ASSIGN(const XmlElement root, XmlElement::parse(document, "CreateBucketConfiguration"));
  for (const XmlElement& setting : root.children) {
    if (setting.name != "LocationConstraint") {
      return Fault(kNotImplemented, "A bucket's only setting here is its LocationConstraint.");
    }
    if (!setting.text.empty() && setting.text != kRegion &&
        setting.text != call.authorization.region) {
      return Fault(kInvalidLocationConstraint, "A bucket is at every site, and in {}.", kRegion);
    }
  }
  return {};
}

}  // namespace

Task<Answer> list_buckets(const Call& call) {
  FOG_CO_ASSIGN(std::uint64_t room,
                count_parameter(call.request, "max-buckets", kMaxListedBuckets));
  if (room == 0) {
    co_return Fault(kInvalidArgument, "max-buckets must be at least 1.");
  }
  const std::optional<std::string_view> prefix = call.request.parameter("prefix");
  FOG_CO_TRY(co_await call.backend.buckets.await_any());
  XmlWriter xml("ListAllMyBucketsResult");
  add_owner(xml);
  xml.open("Buckets");
  pb::ListBuckets next;
  next.set_start_after(std::string(call.request.parameter("continuation-token").value_or("")));
  bool is_truncated = false;
  for (bool more = true; more && !is_truncated;) {
    const pb::ListBuckets::Reply page = call.backend.buckets.list(next);
    for (const pb::BucketSummary& bucket : page.buckets()) {
      if (bucket.held_here() && bucket.name().starts_with(prefix.value_or("")) &&
          allows(*call.caller, Right::read, bucket.name())) {
        is_truncated = room-- == 0;
        if (is_truncated) {
          break;
        }
        xml.open("Bucket");
        xml.add("Name", bucket.name());
        xml.add("CreationDate",
                xml_date(date_of(WallTime(Duration(bucket.record().created_ns())))));
        xml.close();
      }
      next.set_start_after(bucket.name());
    }
    more = page.more();
  }
  xml.close();
  if (is_truncated) {
    xml.add("ContinuationToken", next.start_after());
  }
  if (prefix) {
    xml.add("Prefix", *prefix);
  }
  co_return xml_response(xml);
}

Task<Answer> create_bucket(const Call& call) {
  const std::string& name = call.request.bucket;
  const Fault exists(kBucketAlreadyOwnedByYou, "The bucket exists already, and is yours to use.");
  // Tools such as rclone create the bucket before they write, and are content to hear this.
  if (allows(*call.caller, Right::read, name) && call.bucket()) {
    co_return exists;
  }
  if (!allows(*call.caller, Right::administer, name)) {
    co_return Fault(kAccessDenied, "Only a key that was made with --admin may create a bucket.");
  }
  if (const Status valid = buckets::check_bucket_name(name); !valid) {
    co_return Fault(kInvalidBucketName, "{}", valid.error().message());
  }
  FOG_CO_ASSIGN(const std::string document, co_await receive_document(call));
  if (!document.empty()) {
    FOG_CO_TRY(check_configuration(call, document));
  }
  pb::CreateBucket request;
  request.set_name(name);
  request.set_kept_versions(kUsualKeptVersions);
  request.set_kept_for_seconds(std::chrono::days(kUsualKeptDays) / 1s);
  const Status created = co_await call.backend.buckets.create(std::move(request));
  if (!created) {
    co_return created.error().code() == Code::condition_not_met ? exists : Fault(created.error());
  }
  Response response;
  response.headers.emplace_back("Location", "/" + name);
  co_return response;
}

Task<Answer> head_bucket(const Call& call) {
  FOG_CO_TRY(call.bucket());
  Response response;
  response.headers.emplace_back("x-amz-bucket-region", kRegion);
  co_return response;
}

Task<Answer> delete_bucket(const Call& call) {
  FOG_CO_ASSIGN(buckets::Bucket* const bucket, call.bucket());
  const Status removed = co_await call.backend.buckets.remove(call.request.bucket);
  if (!removed && removed.error().code() == Code::condition_not_met) {
    co_return Fault(kBucketNotEmpty, "The bucket you tried to delete is not empty.");
  }
  FOG_CO_TRY(removed);
  // Uploads that this fails to remove will expire.
  co_await call.backend.uploads.remove_all(bucket->replica().id());
  co_return no_content();
}

Task<Answer> get_bucket_location(const Call& call) {
  FOG_CO_TRY(call.bucket());
  XmlWriter xml("LocationConstraint");  // An empty one stands for the first region.
  co_return xml_response(xml);
}

Task<Answer> get_bucket_versioning(const Call& call) {
  FOG_CO_TRY(call.bucket());
  XmlWriter xml("VersioningConfiguration");
  xml.add("Status", "Enabled");
  co_return xml_response(xml);
}

}  // namespace fog::s3
