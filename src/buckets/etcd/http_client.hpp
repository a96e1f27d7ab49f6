#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <string_view>

#include "fog/base/runtime.hpp"
#include "fog/buckets/etcd/endpoint.hpp"
#include "fog/buckets/etcd/settings.hpp"

namespace fog::etcd {

/// Posts JSON over HTTP/1.1, on connections that it keeps open.
class HttpClient {
 public:
  struct Response {
    unsigned status = 0;
    std::string body;
  };

  /// The settings' files are relative to `directory`. Bad input if one cannot be used.
  static Result<HttpClient> open(Runtime& runtime, const Settings& settings,
                                 const std::filesystem::path& directory);
  HttpClient(HttpClient&&) noexcept;
  ~HttpClient();

  /// The request may arrive twice. Code::unavailable if the server is silent for some seconds.
  Task<Result<Response>> post(const Endpoint& server, std::string_view path, std::string_view json);

 private:
  class Connections;
  explicit HttpClient(std::unique_ptr<Connections> connections);

  std::unique_ptr<Connections> connections_;
};

}  // namespace fog::etcd
