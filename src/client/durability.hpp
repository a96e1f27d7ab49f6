#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "fog/client/bucket.hpp"

// How safely a bucket's content is kept. docs/guide/durability.md explains the words.

namespace fog {

/// Code::bad_input if the bucket's sites could not meet the new policy. It returns at once, and
/// the content follows in the background.
Status change_policy(Client& client, const std::string& bucket, const Policy& changes);

/// Returns once the objects, which kept versions of the bucket must have, are as safe as its policy
/// asks. Code::unavailable if too few sites can take them; the site then keeps trying in the
/// background.
Status secure(Client& client, const std::string& bucket, const std::vector<Cid>& objects);

struct Whereabouts {
  struct Piece {
    std::string site;
    std::string state;                       ///< "ok", "silent", "gone", "leaving" or "damaged".
    std::optional<Policy::Erasure> erasure;  ///< Nothing for a whole copy.
    std::uint32_t index = 0;
    Cid shard;
  };

  std::string health;  ///< "safe", "degraded" or "lost".
  std::vector<Piece> pieces;
};

/// Uses only what the Client's site knows, and asks no other site.
Result<Whereabouts> whereabouts_of(Client& client, const std::string& bucket, const Cid& object);

}  // namespace fog
