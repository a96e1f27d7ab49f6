#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "fog/base/bytes.hpp"
#include "fog/base/result.hpp"
#include "fog/base/runtime.hpp"

// HTTP as a handler sees it: no sockets, no framing.

namespace fog::http {

using Headers = std::vector<std::pair<std::string, std::string>>;

/// What is wrong with the HTTP that a client sent. The message is for that client.
struct Failure {
  enum Kind { malformed, head_too_large, not_implemented, incomplete_body };

  Failure() = default;
  template <typename... Args>
  Failure(Kind which, fmt::format_string<Args...> format, Args&&... args)
      : kind(which), message(fmt::format(format, std::forward<Args>(args)...)) {}

  Kind kind = malformed;
  std::string message;
};

/// A value or a Failure. FOG_TRY and its kin take it.
template <typename T>
using Outcome = boost::system::result<T, Failure>;

struct RequestHead {
  std::string method;
  std::string target;
  Headers headers;  ///< As they came, with their names in lower case.
};

class RequestBody {
 public:
  /// What is still to come, unless the body is in HTTP's chunks.
  virtual std::optional<std::uint64_t> remaining() const = 0;
  /// Fills `buffer`, short of the body's end. A client that waits for "100 Continue" gets it now.
  virtual Task<Outcome<std::size_t>> read(std::span<char> buffer) = 0;

 protected:
  ~RequestBody() = default;
};

class BodySource {
 public:
  virtual ~BodySource() = default;
  /// An empty piece marks the end. A failure cuts the connection, so that the client notices.
  virtual Task<Result<Bytes>> next() = 0;
};

struct Response {
  int status = 200;
  Headers headers;
  Bytes body;
  std::unique_ptr<BodySource> rest;  ///< What follows `body`.
  /// Of the whole, if `body` is not all of it. Without one, the pieces are sent as HTTP's
  /// chunks, and `body` must not be empty.
  std::optional<std::uint64_t> length;
};

class RequestHandler {
 public:
  /// It need not read the body.
  virtual Task<Response> answer(RequestHead head, RequestBody& body) = 0;
  /// For a request that is not HTTP.
  virtual Response refuse(const Failure& failure) = 0;

 protected:
  ~RequestHandler() = default;
};

}  // namespace fog::http
