#include "fog/durability/piece.hpp"

#include <algorithm>
#include <iterator>
#include <optional>
#include <string>
#include <utility>

namespace fog::durability {
namespace {

std::optional<Piece> parse_piece(const pb::Piece& message, const Cluster& cluster) {
  const std::optional<SiteId> site = cluster.find(message.site());
  if (!site) {
    return std::nullopt;
  }
  Piece piece{.site = *site, .written = message.written(), .damaged = message.damaged()};
  if (message.data() == 0) {
    return piece;
  }
  piece.erasure = {static_cast<int>(message.data()), static_cast<int>(message.parity())};
  const Result<Cid> shard = Cid::from_binary(message.cid());
  if (!shard || !piece.erasure.is_valid() ||
      std::cmp_greater_equal(message.index(), piece.erasure.shards())) {
    return std::nullopt;
  }
  piece.index = static_cast<int>(message.index());
  piece.shard = *shard;
  return piece;
}

}  // namespace

bool contains(const Pieces& pieces, const Piece& piece) {
  return std::ranges::any_of(pieces, [&](const Piece& other) { return other.is(piece); });
}

Pieces at_site(const Pieces& pieces, SiteId site) {
  Pieces there;
  std::ranges::copy_if(pieces, std::back_inserter(there),
                       [&](const Piece& piece) { return piece.site == site; });
  return there;
}

void unite(Pieces& pieces, const Pieces& more) {
  for (const Piece& piece : more) {
    if (!contains(pieces, piece)) {
      pieces.push_back(piece);
    }
  }
}

void restate(Pieces& pieces, SiteId site, const Pieces& held) {
  std::erase_if(pieces,
                [&](const Piece& piece) { return piece.site == site && !contains(held, piece); });
  for (const Piece& truth : held) {
    std::ranges::replace_if(pieces, [&](const Piece& piece) { return piece.is(truth); }, truth);
  }
  unite(pieces, held);
}

pb::Piece to_message(const Piece& piece, const Cluster& cluster) {
  pb::Piece message;
  message.set_site(cluster.name(piece.site));
  if (!piece.is_copy()) {
    message.set_data(piece.erasure.data);
    message.set_parity(piece.erasure.parity);
    message.set_index(piece.index);
    message.set_cid(piece.shard.binary());
  }
  message.set_written(piece.written);
  message.set_damaged(piece.damaged);
  return message;
}

pb::Pieces to_message(const Pieces& pieces, const Cluster& cluster) {
  pb::Pieces message;
  for (const Piece& piece : pieces) {
    *message.add_pieces() = to_message(piece, cluster);
  }
  return message;
}

Pieces from_messages(const google::protobuf::RepeatedPtrField<pb::Piece>& messages,
                     const Cluster& cluster) {
  Pieces pieces;
  for (const pb::Piece& message : messages) {
    if (const std::optional<Piece> piece = parse_piece(message, cluster)) {
      pieces.push_back(*piece);
    }
  }
  return pieces;
}

}  // namespace fog::durability
