#pragma once

#include <string>
#include <utility>

#include "fog/base/check.hpp"
#include "fog/s3/request.hpp"

namespace fog::s3 {

/// The fault's code, or "OK".
template <typename T>
std::string code_of(const Outcome<T>& outcome) {
  return std::string(outcome ? "OK" : outcome.error().kind.code);
}

/// The headers' names are in lower case.
inline Request request_of(std::string method, std::string target, Headers headers = {}) {
  Outcome<Request> request =
      Request::parse({std::move(method), std::move(target), std::move(headers)}, {});
  FOG_CHECK(request.has_value());
  return *std::move(request);
}

}  // namespace fog::s3
