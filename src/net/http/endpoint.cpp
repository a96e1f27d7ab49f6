#include "fog/net/http/endpoint.hpp"

#include <charconv>

#include "fog/cluster/description.hpp"

namespace fog::http {
namespace {

constexpr std::size_t kLongestHost = 253;
constexpr std::string_view kHostCharacters =
    "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-._:";

}  // namespace

// The parser of Boost.URL 1.81 refuses a host such as 10.0.0.1.example.org, and reads the port
// 99999 as 34463.
std::optional<Endpoint> Endpoint::parse(std::string_view url, std::uint16_t default_port) {
  Endpoint endpoint{.uses_tls = url.starts_with("https://"), .port = default_port};
  if (!endpoint.uses_tls && !url.starts_with("http://")) {
    return std::nullopt;
  }
  std::string_view rest = url.substr(url.find('/') + 2);
  rest.remove_suffix(rest.ends_with('/') ? 1 : 0);
  const bool in_brackets = rest.starts_with('[');
  const std::size_t end = rest.find(in_brackets ? ']' : ':');
  if (in_brackets && end == std::string_view::npos) {
    return std::nullopt;
  }
  endpoint.host = in_brackets ? rest.substr(1, end - 1) : rest.substr(0, end);
  rest.remove_prefix(endpoint.host.size() + (in_brackets ? 2 : 0));
  if (!rest.empty()) {
    const auto [stop, error] =
        std::from_chars(rest.data() + 1, rest.data() + rest.size(), endpoint.port);
    if (rest.front() != ':' || error != std::errc() || stop != rest.data() + rest.size()) {
      return std::nullopt;
    }
  }
  if (endpoint.port == 0 || endpoint.host.empty() || endpoint.host.size() > kLongestHost ||
      endpoint.host.find_first_not_of(kHostCharacters) != std::string::npos) {
    return std::nullopt;
  }
  return endpoint;
}

std::string Endpoint::url() const {
  return (uses_tls ? "https://" : "http://") + format_endpoint(host, port);
}

}  // namespace fog::http
