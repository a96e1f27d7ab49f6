#pragma once

#include <optional>
#include <string_view>

#include "fog/s3/call.hpp"

namespace fog::s3 {

/// Maps requests to an operation.
struct Route {
  enum class Target { service, bucket, object };

  std::string_view name;
  std::string_view method;
  Target target;
  /// The parameter that picks it, if any. A copy is picked by its header besides.
  std::string_view marker;
  /// What the caller needs on the bucket. Without one, the operation decides.
  std::optional<Right> right;
  Task<Answer> (*operation)(const Call&);
  /// The other parameters that it accepts, separated by spaces.
  std::string_view parameters;
  bool is_copy = false;
};

/// A request with a parameter or a header that asks for more than its operation does is
/// NotImplemented. So "PUT KEY?tagging" is never taken for a PutObject.
Outcome<const Route*> find_route(const Request& request);

}  // namespace fog::s3
