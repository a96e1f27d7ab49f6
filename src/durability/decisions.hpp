#pragma once

#include <cstdint>
#include <optional>
#include <set>
#include <vector>

#include "fog/buckets/policy.hpp"
#include "fog/durability/piece.hpp"

// Which pieces an object lacks, which site has them made and where, and which may be dropped. No
// I/O here.

namespace fog::durability {

using buckets::Need;

enum class Presence : std::uint8_t {
  up,
  down,  ///< It is within the grace period: its pieces are not replaced yet.
  gone,  ///< Down for the whole grace period, or not a member of the bucket.
};

/// A bucket's sites, as one of them sees them.
struct SiteView {
  struct State {
    Presence presence = Presence::gone;
    bool leaving = false;
  };

  std::vector<State> states;  ///< By SiteId.

  State of(SiteId site) const { return site < states.size() ? states[site] : State(); }
  bool is_up(SiteId site) const { return of(site).presence == Presence::up; }
  /// Whether the site may be given a piece, and be relied on to keep it.
  bool is_eligible(SiteId site) const { return is_up(site) && !of(site).leaving; }
  void exclude(SiteId site);
};

/// The sites that are up and have one of these pieces.
std::set<SiteId> sites_up(const Pieces& pieces, const SiteView& view);

/// Which pieces meet a Need, no two at one site, and what is missing.
struct Cover {
  Pieces counted;
  int missing_copies = 0;
  std::vector<int> missing_shards;

  bool is_complete() const { return missing_copies == 0 && missing_shards.empty(); }
};

/// Damaged pieces never count.
Cover cover_of(const Pieces& pieces, const Need& need);

/// How many sites must fail before the object cannot be read from these pieces. It is 0 if the
/// object cannot be read from them now.
int margin_of(const Pieces& pieces);

/// The values are stored.
enum class Health : std::uint8_t {
  unused = 0,  ///< No kept version has it.
  safe = 1,
  degraded = 2,
  lost = 3,  ///< The sites that answer have too little of it.
};

Health health_of(const Pieces& pieces, const Need& need, const SiteView& sites);

/// Lower is more endangered.
int urgency_of(const Pieces& pieces, const SiteView& sites);

/// The repair coordinator: the site that has the missing pieces made. Sites with the same view
/// choose the same coordinator.
std::optional<SiteId> coordinator_of(const Pieces& pieces, const SiteView& sites);

/// The pieces that need not be replaced, and what is missing besides them.
Cover lasting_cover(const Pieces& pieces, const Need& need, const SiteView& sites);

/// New pieces for as much of what `lasting_cover` lacks as there are sites for. A damaged piece is
/// made again where it is. The others go to the first sites of `preferred` that can take them.
Pieces plan_pieces(const Pieces& pieces, const Need& need, const SiteView& sites,
                   const std::vector<SiteId>& preferred);

/// Whether `others` make up for `piece`: they meet the Need, or include the same shard. Only the
/// pieces at eligible sites count.
bool can_spare(const Piece& piece, const Pieces& others, const Need& need, const SiteView& sites);

/// The pieces at `self` that it should try to drop.
Pieces surplus_at(SiteId self, const Pieces& pieces, const Need& need, const SiteView& sites);

}  // namespace fog::durability
