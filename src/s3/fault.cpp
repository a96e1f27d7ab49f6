#include "fog/s3/fault.hpp"

namespace fog::s3 {
namespace {

FaultKind kind_of(Code code) {
  switch (code) {
    case Code::bad_input:
      return kInvalidArgument;
    case Code::unavailable:
      return kServiceUnavailable;
    case Code::condition_not_met:
      return kPreconditionFailed;
    case Code::no_space:
      return kInsufficientStorage;
    default:
      // The key exists though its content is missing. NoSuchKey could make a client delete its
      // copy.
      return kInternalError;
  }
}

FaultKind kind_of(http::Failure::Kind kind) {
  switch (kind) {
    case http::Failure::head_too_large:
      return kRequestHeaderSectionTooLarge;
    case http::Failure::not_implemented:
      return kNotImplemented;
    case http::Failure::incomplete_body:
      return kIncompleteBody;
    default:
      return kInvalidRequest;
  }
}

}  // namespace

Fault::Fault(const Error& error) : kind(kind_of(error.code())), message(error.message()) {}

Fault::Fault(const http::Failure& failure)
    : kind(kind_of(failure.kind)), message(failure.message) {}

Fault Fault::with(std::string header, std::string value) && {
  headers.emplace_back(std::move(header), std::move(value));
  return std::move(*this);
}

}  // namespace fog::s3
