#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>

#include "fog/base/bytes.hpp"
#include "fog/base/runtime.hpp"
#include "fog/s3/fault.hpp"

// HTTP as the operations see it: no sockets, no framing.

namespace fog::s3 {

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
  virtual Response refuse(const Fault& fault) = 0;

 protected:
  ~RequestHandler() = default;
};

}  // namespace fog::s3
