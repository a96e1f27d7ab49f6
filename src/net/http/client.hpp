#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <string_view>

#include "fog/base/result.hpp"
#include "fog/base/runtime.hpp"
#include "fog/net/http/endpoint.hpp"

namespace fog::http {

/// Names of PEM files, for servers that use https. An empty name means no file.
struct TlsFiles {
  std::string authority;  ///< Without it, the system's CAs are trusted.
  std::string certificate;
  std::string private_key;
};

/// An HTTP/1.1 client that keeps its connections open for reuse. Use it from the event loop.
class Client {
 public:
  struct Response {
    unsigned status = 0;
    std::string body;
  };

  /// `files` are relative to `directory`. A file that cannot be used is bad input, and the message
  /// starts with the name of its field.
  static Result<Client> open(Runtime& runtime, const TlsFiles& files,
                             const std::filesystem::path& directory);
  Client(Client&&) noexcept;
  ~Client();

  /// The request may arrive twice. Code::unavailable if the server is silent for some seconds.
  Task<Result<Response>> post(const Endpoint& server, std::string_view path,
                              std::string_view content_type, std::string_view body);

 private:
  class Connections;
  explicit Client(std::unique_ptr<Connections> connections);

  std::unique_ptr<Connections> connections_;
};

}  // namespace fog::http
