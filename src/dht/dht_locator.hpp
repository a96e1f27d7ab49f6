#pragma once

#include <cstddef>
#include <memory>

#include "fog/locator/locator.hpp"

namespace fog {

constexpr std::size_t kDefaultKeepers = 3;
constexpr std::size_t kMaxKeepers = 20;

/// The Locator that follows Kademlia, with each object's records at the `keepers` sites closest to
/// its key. Call before the loop runs: it loads the records.
Result<std::unique_ptr<Locator>> start_dht_locator(const SiteContext& site, std::size_t keepers);

}  // namespace fog
