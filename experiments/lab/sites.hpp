#pragma once

#include <string_view>

#include "fog/base/cid.hpp"
#include "fog/base/trace.hpp"
#include "fog/cluster/cluster.hpp"
#include "fog/disk/disk.hpp"
#include "fog/lab/system.hpp"
#include "fog/lab/testbed.hpp"
#include "fog/site/settings.hpp"

// What the real and the simulated testbed have in common.

namespace fog::lab {

/// An object that has been written.
struct StoredContent {
  Cid cid;
  Content content;
};

/// The defaults, but for how objects are located.
SiteSettings settings_for(const System& system);

/// Fails unless `piece` is what comes next in `expected`.
Status check_piece(Content& expected, std::string_view piece);

/// `unread` is what is left of the object's content after every piece has been checked. No fault
/// excuses wrong bytes, so those are an error.
Result<Outcome> outcome_of(const Status& read, const Content& unread, const Trace& trace,
                           const Cluster& cluster, Instant started, Instant ended);

/// Alters a byte of every block, behind the back of a site that is stopped.
Status damage_blocks(Disk& disk);

}  // namespace fog::lab
