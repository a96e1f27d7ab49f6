#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <utility>

#include "fog/base/result.hpp"
#include "fog/base/runtime.hpp"
#include "fog/net/address_book.hpp"

namespace fog {

/// Sends DNS queries to chosen servers, with c-ares on the event loop. It never reads the
/// machine's resolver settings.
class DnsClient {
 public:
  /// Queries leave from `source` where they can, since servers answer only addresses they know.
  DnsClient(Runtime& runtime, IpAddress source);
  DnsClient(const DnsClient&) = delete;
  DnsClient& operator=(const DnsClient&) = delete;
  ~DnsClient();

  /// One attempt. c-ares matches the reply to the query, and turns to TCP if it is truncated.
  Task<Result<std::string>> ask(IpAddress server, std::uint16_t port, std::string query,
                                Instant deadline);

 private:
  class Channel;

  Runtime& runtime_;
  IpAddress source_;
  std::map<std::pair<IpAddress, std::uint16_t>, std::shared_ptr<Channel>> channels_;
};

}  // namespace fog
