#pragma once

#include <memory>

#include "fog/locator/locator.hpp"
#include "fog/locator/relay.hpp"

namespace fog {

/// How a site's own reads look objects up. Every site serves both kinds.
enum class LookupMode { iterative, recursive };

/// The Locator that follows the location tree. Call before the loop runs: it loads the records.
Result<std::unique_ptr<Locator>> start_tree_locator(const SiteContext& site, LookupMode mode,
                                                    BlockReader read_block);

}  // namespace fog
