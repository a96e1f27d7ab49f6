#include "fog/s3/routes.hpp"

#include <algorithm>
#include <array>

#include "fog/s3/operations.hpp"

namespace fog::s3 {
namespace {

using Target = Route::Target;

constexpr std::string_view kReadParameters =
    "versionId partNumber response-cache-control response-content-disposition "
    "response-content-encoding response-content-language response-content-type response-expires";

// The first that fits is taken.
// clang-format off
constexpr auto kRoutes = std::to_array<Route>({
  {"GetObjectTagging", "GET", Target::object, "tagging", Right::read, get_object_tagging, "versionId"},
  {"ListParts", "GET", Target::object, "uploadId", Right::read, list_parts, "max-parts part-number-marker"},
  {"GetObject", "GET", Target::object, "", Right::read, get_object, kReadParameters},
  {"HeadObject", "HEAD", Target::object, "", Right::read, get_object, kReadParameters},
  {"UploadPartCopy", "PUT", Target::object, "uploadId", Right::write, upload_part_copy, "partNumber", true},
  {"UploadPart", "PUT", Target::object, "uploadId", Right::write, upload_part, "partNumber"},
  {"CopyObject", "PUT", Target::object, "", Right::write, copy_object, "", true},
  {"PutObject", "PUT", Target::object, "", Right::write, put_object},
  {"CreateMultipartUpload", "POST", Target::object, "uploads", Right::write, create_multipart_upload},
  {"CompleteMultipartUpload", "POST", Target::object, "uploadId", Right::write, complete_multipart_upload},
  {"AbortMultipartUpload", "DELETE", Target::object, "uploadId", Right::write, abort_multipart_upload},
  {"DeleteObject", "DELETE", Target::object, "", Right::write, delete_object, "versionId"},

  {"GetBucketLocation", "GET", Target::bucket, "location", Right::read, get_bucket_location},
  {"GetBucketVersioning", "GET", Target::bucket, "versioning", Right::read, get_bucket_versioning},
  {"ListMultipartUploads", "GET", Target::bucket, "uploads", Right::read, list_multipart_uploads,
   "prefix delimiter encoding-type max-uploads key-marker upload-id-marker"},
  {"ListObjectVersions", "GET", Target::bucket, "versions", Right::read, list_object_versions,
   "prefix delimiter encoding-type max-keys key-marker version-id-marker"},
  {"ListObjectsV2", "GET", Target::bucket, "list-type", Right::read, list_objects_v2,
   "prefix delimiter encoding-type max-keys continuation-token start-after fetch-owner"},
  {"ListObjects", "GET", Target::bucket, "", Right::read, list_objects,
   "prefix delimiter encoding-type max-keys marker"},
  {"HeadBucket", "HEAD", Target::bucket, "", Right::read, head_bucket},
  {"CreateBucket", "PUT", Target::bucket, "", std::nullopt, create_bucket},
  {"DeleteObjects", "POST", Target::bucket, "delete", Right::write, delete_objects},
  {"DeleteBucket", "DELETE", Target::bucket, "", Right::administer, delete_bucket},

  {"ListBuckets", "GET", Target::service, "", std::nullopt, list_buckets,
   "prefix max-buckets continuation-token"},
});
// clang-format on

// Headers with these prefixes ask for unsupported features, unless they have one of these values.
struct Unsupported {
  std::string_view prefix;
  std::string_view harmless;
};

constexpr auto kUnsupported = std::to_array<Unsupported>({
    {"x-amz-acl", "private bucket-owner-full-control"},
    {"x-amz-bucket-object-lock-enabled", "false False"},
    {"x-amz-copy-source-server-side-encryption"},
    {"x-amz-expected-bucket-owner", "fog"},
    {"x-amz-grant-"},
    {"x-amz-if-match-"},
    {"x-amz-mfa"},
    {"x-amz-object-lock-"},
    {"x-amz-object-ownership", "BucketOwnerEnforced"},
    {"x-amz-rename-source"},
    {"x-amz-server-side-encryption"},
    {"x-amz-source-expected-bucket-owner", "fog"},
    {"x-amz-storage-class", "STANDARD"},
    {"x-amz-tagging"},
    {"x-amz-website-redirect-location"},
    {"x-amz-write-offset-bytes"},
});

bool is_among(std::string_view word, std::string_view words) {
  return std::ranges::count(split(words, ' '), word) > 0;
}

Verdict check_understood(const Request& request, const Route& route) {
  for (const auto& [name, value] : request.parameters) {
    // Amazon leaves those that start with "x-" to the user, and its SDKs add "x-id".
    if (name != route.marker && !name.starts_with("x-") && !is_among(name, route.parameters)) {
      return Fault(kNotImplemented, "{} with the parameter {:?} is not implemented.",
                   request.method, name.substr(0, 64));
    }
  }
  for (const auto& [name, value] : request.headers) {
    // A copy has no tags, whether its source's or the request's.
    if (name == "x-amz-tagging-directive" && is_among(value, "COPY REPLACE")) {
      continue;
    }
    for (const Unsupported& each : kUnsupported) {
      if (name.starts_with(each.prefix) && !value.empty() && !is_among(value, each.harmless)) {
        return Fault(kNotImplemented, "What the header {} asks for is not implemented.",
                     each.prefix);
      }
    }
  }
  return {};
}

}  // namespace

Outcome<const Route*> find_route(const Request& request) {
  const Target in_bucket = request.key.empty() ? Target::bucket : Target::object;
  const Target target = request.bucket.empty() ? Target::service : in_bucket;
  const bool is_copy = request.header("x-amz-copy-source").has_value();
  for (const Route& route : kRoutes) {
    if (route.method == request.method && route.target == target && (is_copy || !route.is_copy) &&
        (route.marker.empty() || request.parameter(route.marker))) {
      FOG_TRY(check_understood(request, route));
      return &route;
    }
  }
  if (request.method == "POST" && target != Target::service) {
    return Fault(kNotImplemented, "This kind of POST is not implemented.");
  }
  return Fault(kMethodNotAllowed, "The specified method is not allowed against this resource.");
}

}  // namespace fog::s3
