#pragma once

#include <cstdint>

namespace fog {

/// What has passed over the RPC connections with one peer.
struct Traffic {
  std::uint64_t bytes_sent = 0;
  std::uint64_t bytes_received = 0;
  std::uint64_t open_calls = 0;  ///< Ours, that have no reply yet.
};

}  // namespace fog
