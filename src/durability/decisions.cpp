#include "fog/durability/decisions.hpp"

#include <algorithm>
#include <map>
#include <set>

namespace fog::durability {
namespace {

template <typename Keep>
Pieces only(Pieces pieces, Keep keep) {
  std::erase_if(pieces, [&](const Piece& piece) { return !keep(piece); });
  return pieces;
}

Pieces sound_and_up(const Pieces& pieces, const SiteView& sites) {
  return only(pieces,
              [&](const Piece& piece) { return !piece.damaged && sites.is_up(piece.site); });
}

Pieces at_eligible_sites(const Pieces& pieces, const SiteView& sites) {
  return only(pieces, [&](const Piece& piece) { return sites.is_eligible(piece.site); });
}

bool has_sound_copy(const Pieces& pieces, SiteId site) {
  return std::ranges::any_of(pieces, [&](const Piece& piece) {
    return piece.site == site && piece.is_copy() && !piece.damaged;
  });
}

// A shard at a site that also has a whole copy adds no safety, so it cannot replace a shard that is
// its site's only piece.
bool makes_up_for(const Pieces& others, const Piece& piece, const Need& need) {
  const Cover cover = cover_of(others, need);
  const bool adds_nothing = piece.damaged || has_sound_copy(others, piece.site);
  const auto stands_in = [&](const Piece& twin) {
    return twin.has_role_of(piece) && (adds_nothing || !has_sound_copy(others, twin.site));
  };
  return cover.is_complete() || (!piece.is_copy() && std::ranges::any_of(cover.counted, stands_in));
}

}  // namespace

void SiteView::exclude(SiteId site) {
  if (site < states.size()) {
    states[site].presence = Presence::gone;
  }
}

std::set<SiteId> sites_up(const Pieces& pieces, const SiteView& view) {
  std::set<SiteId> sites;
  for (const Piece& piece : pieces) {
    if (view.is_up(piece.site)) {
      sites.insert(piece.site);
    }
  }
  return sites;
}

Cover cover_of(const Pieces& pieces, const Need& need) {
  Cover cover{.missing_copies = need.copies};
  std::set<SiteId> used;
  const auto count = [&](const Piece& piece) {
    const bool counts = !piece.damaged && used.insert(piece.site).second;
    if (counts) {
      cover.counted.push_back(piece);
    }
    return counts;
  };
  // If two sites have the same shard, prefer the site without a whole copy, so that the other can
  // count as a copy.
  const auto count_shard = [&](const Piece& role, bool beside_copy) {
    return std::ranges::any_of(pieces, [&](const Piece& piece) {
      return piece.has_role_of(role) && has_sound_copy(pieces, piece.site) == beside_copy &&
             count(piece);
    });
  };
  for (int index = 0; index < need.erasure.shards(); ++index) {
    const Piece role{.erasure = need.erasure, .index = index};
    if (!count_shard(role, false) && !count_shard(role, true)) {
      cover.missing_shards.push_back(index);
    }
  }
  // Writers keep their copies in any case, so those count first.
  for (const bool written : {true, false}) {
    for (const Piece& piece : pieces) {
      if (cover.missing_copies > 0 && piece.is_copy() && piece.written == written && count(piece)) {
        --cover.missing_copies;
      }
    }
  }
  return cover;
}

int margin_of(const Pieces& pieces) {
  std::set<SiteId> with_copy;
  std::map<Erasure, std::set<int>> shards;
  for (const Piece& piece : pieces) {
    if (piece.is_copy()) {
      with_copy.insert(piece.site);
    }
  }
  for (const Piece& piece : pieces) {
    if (!with_copy.contains(piece.site)) {
      shards[piece.erasure].insert(piece.index);
    }
  }
  int of_shards = 0;
  for (const auto& [erasure, indexes] : shards) {
    of_shards = std::max(of_shards, static_cast<int>(indexes.size()) - erasure.data + 1);
  }
  return static_cast<int>(with_copy.size()) + of_shards;
}

Health health_of(const Pieces& pieces, const Need& need, const SiteView& sites) {
  const Pieces usable = sound_and_up(pieces, sites);
  if (cover_of(usable, need).is_complete()) {
    return Health::safe;
  }
  return margin_of(usable) > 0 ? Health::degraded : Health::lost;
}

int urgency_of(const Pieces& pieces, const SiteView& sites) {
  return margin_of(sound_and_up(pieces, sites));
}

std::optional<SiteId> coordinator_of(const Pieces& pieces, const SiteView& sites) {
  const Pieces up = only(pieces, [&](const Piece& piece) { return sites.is_up(piece.site); });
  // Damaged shards may still be enough, if their damage lies in different stripes.
  if (margin_of(up) == 0) {
    return std::nullopt;
  }
  const auto effort = [](const Piece& piece) { return std::pair(piece.damaged, !piece.is_copy()); };
  return std::ranges::min_element(up, {}, effort)->site;
}

Cover lasting_cover(const Pieces& pieces, const Need& need, const SiteView& sites) {
  const auto lasts = [&](const Piece& piece) {
    const auto [presence, leaving] = sites.of(piece.site);
    return presence != Presence::gone && !leaving;
  };
  return cover_of(only(pieces, lasts), need);
}

Pieces plan_pieces(const Pieces& pieces, const Need& need, const SiteView& sites,
                   const std::vector<SiteId>& preferred) {
  const Cover cover = lasting_cover(pieces, need, sites);
  Pieces roles(cover.missing_copies);
  for (const int index : cover.missing_shards) {
    roles.push_back({.erasure = need.erasure, .index = index});
  }

  Pieces planned;
  const auto take = [&](Piece role, SiteId site) {
    const auto is_rival = [&](const Piece& other) {
      return !role.is_copy() && other.erasure == role.erasure && other.index != role.index;
    };
    const bool is_free = sites.is_eligible(site) && at_site(cover.counted, site).empty() &&
                         at_site(planned, site).empty() &&
                         std::ranges::none_of(at_site(pieces, site), is_rival);
    if (is_free) {
      role.site = site;
      planned.push_back(role);
    }
    return is_free;
  };
  Pieces homeless;
  for (const Piece& role : roles) {
    const auto repair_in_place = [&](const Piece& old) {
      return old.has_role_of(role) && take(role, old.site);
    };
    if (std::ranges::none_of(pieces, repair_in_place)) {
      homeless.push_back(role);
    }
  }
  for (const Piece& role : homeless) {
    for (const SiteId site : preferred) {
      if (take(role, site)) {
        break;
      }
    }
  }
  return planned;
}

bool can_spare(const Piece& piece, const Pieces& others, const Need& need, const SiteView& sites) {
  return makes_up_for(at_eligible_sites(others, sites), piece, need);
}

Pieces surplus_at(SiteId self, const Pieces& pieces, const Need& need, const SiteView& sites) {
  const Pieces steady = at_eligible_sites(pieces, sites);
  const Cover cover = cover_of(steady, need);
  return only(at_site(pieces, self), [&](const Piece& piece) {
    // A site that is cut off must still be able to read what it wrote.
    const bool stays =
        piece.written && !piece.damaged && need.copies > 0 && sites.is_eligible(self);
    return !stays && !contains(cover.counted, piece) && makes_up_for(steady, piece, need);
  });
}

}  // namespace fog::durability
