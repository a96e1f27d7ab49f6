#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <utility>
#include <vector>

#include "fog/client/client.hpp"

namespace fog {

struct ScrubReport {
  std::uint64_t objects = 0;
  std::uint64_t bytes = 0;
  std::uint64_t blocks_mended = 0;
  std::uint64_t copies_dropped = 0;  ///< Cached, and damaged beyond repair.
  /// Copies that the site must keep and could not repair, with the cause.
  std::vector<std::pair<Cid, std::string>> damaged;
};

/// The copies that a Client's site keeps. The Client must outlive it.
class Copies {
 public:
  explicit Copies(Client& client) : client_(client) {}

  /// Fetches the object if need be, and keeps it from eviction. It fails like Client::get, or with
  /// Code::no_space. `holder` is as in GetOptions.
  Status pin(const Cid& object, const std::string& holder = "");
  /// The copy becomes a cache, or with `drop` goes at once, unless a kept version needs it.
  /// Code::not_found if there is nothing to do.
  Status unpin(const Cid& object, bool drop = false);
  /// `visit` may use the Client.
  Status for_each_pin(const std::function<void(const Cid&)>& visit);

  /// Checks every complete copy, and replaces damaged blocks from other sites.
  Result<ScrubReport> scrub(const std::function<void(const ScrubReport& so_far)>& on_progress = {});

 private:
  Client& client_;
};

}  // namespace fog
