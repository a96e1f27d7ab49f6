#pragma once

#include <string>
#include <string_view>
#include <utility>

#include "fog/base/result.hpp"
#include "fog/net/http/message.hpp"

namespace fog::s3 {

using http::Headers;

/// One of the error codes of Amazon's API reference, with its HTTP status.
struct FaultKind {
  std::string_view code;
  int status = 0;

  bool operator==(const FaultKind&) const = default;
};

constexpr FaultKind kAccessDenied{"AccessDenied", 403};
constexpr FaultKind kAuthorizationHeaderMalformed{"AuthorizationHeaderMalformed", 400};
constexpr FaultKind kAuthorizationQueryParametersError{"AuthorizationQueryParametersError", 400};
constexpr FaultKind kBadDigest{"BadDigest", 400};
constexpr FaultKind kBucketAlreadyOwnedByYou{"BucketAlreadyOwnedByYou", 409};
constexpr FaultKind kBucketNotEmpty{"BucketNotEmpty", 409};
constexpr FaultKind kConditionalRequestConflict{"ConditionalRequestConflict", 409};
constexpr FaultKind kContentSha256Mismatch{"XAmzContentSHA256Mismatch", 400};
constexpr FaultKind kEntityTooLarge{"EntityTooLarge", 400};
constexpr FaultKind kIncompleteBody{"IncompleteBody", 400};
/// Amazon has no code for a full disk. Clients do not retry this status.
constexpr FaultKind kInsufficientStorage{"InsufficientStorage", 507};
constexpr FaultKind kInternalError{"InternalError", 500};
constexpr FaultKind kInvalidAccessKeyId{"InvalidAccessKeyId", 403};
constexpr FaultKind kInvalidArgument{"InvalidArgument", 400};
constexpr FaultKind kInvalidBucketName{"InvalidBucketName", 400};
constexpr FaultKind kInvalidDigest{"InvalidDigest", 400};
constexpr FaultKind kInvalidLocationConstraint{"InvalidLocationConstraint", 400};
constexpr FaultKind kInvalidPart{"InvalidPart", 400};
constexpr FaultKind kInvalidPartNumber{"InvalidPartNumber", 416};
constexpr FaultKind kInvalidPartOrder{"InvalidPartOrder", 400};
constexpr FaultKind kInvalidRange{"InvalidRange", 416};
constexpr FaultKind kInvalidRequest{"InvalidRequest", 400};
constexpr FaultKind kInvalidToken{"InvalidToken", 400};
constexpr FaultKind kInvalidUri{"InvalidURI", 400};
constexpr FaultKind kKeyTooLong{"KeyTooLongError", 400};
constexpr FaultKind kMalformedTrailer{"MalformedTrailerError", 400};
constexpr FaultKind kMalformedXml{"MalformedXML", 400};
constexpr FaultKind kMaxMessageLengthExceeded{"MaxMessageLengthExceeded", 400};
constexpr FaultKind kMetadataTooLarge{"MetadataTooLarge", 400};
constexpr FaultKind kMethodNotAllowed{"MethodNotAllowed", 405};
constexpr FaultKind kMissingContentLength{"MissingContentLength", 411};
constexpr FaultKind kNoSuchBucket{"NoSuchBucket", 404};
constexpr FaultKind kNoSuchKey{"NoSuchKey", 404};
constexpr FaultKind kNoSuchUpload{"NoSuchUpload", 404};
constexpr FaultKind kNoSuchVersion{"NoSuchVersion", 404};
constexpr FaultKind kNotImplemented{"NotImplemented", 501};
constexpr FaultKind kOperationAborted{"OperationAborted", 409};
constexpr FaultKind kPreconditionFailed{"PreconditionFailed", 412};
constexpr FaultKind kRequestHeaderSectionTooLarge{"RequestHeaderSectionTooLarge", 400};
constexpr FaultKind kRequestTimeTooSkewed{"RequestTimeTooSkewed", 403};
constexpr FaultKind kServiceUnavailable{"ServiceUnavailable", 503};
constexpr FaultKind kSignatureDoesNotMatch{"SignatureDoesNotMatch", 403};
constexpr FaultKind kSlowDown{"SlowDown", 503};

/// Why a request is refused. The message goes to the client, and may go to the log.
struct Fault {
  Fault() = default;
  /// A failure of the site's own parts. Callers say what a missing key or an unmet condition means.
  Fault(const Error& error);
  Fault(const http::Failure& failure);

  template <typename... Args>
  Fault(FaultKind which, fmt::format_string<Args...> format, Args&&... args)
      : kind(which), message(fmt::format(format, std::forward<Args>(args)...)) {}

  Fault with(std::string header, std::string value) &&;

  FaultKind kind = kInternalError;
  std::string message;
  Headers headers;
};

/// A value or a Fault. FOG_TRY and its kin take it, and turn an Error into a Fault.
template <typename T>
using Outcome = boost::system::result<T, Fault>;
using Verdict = Outcome<void>;

}  // namespace fog::s3
