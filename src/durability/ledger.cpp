#include "fog/durability/ledger.hpp"

#include "fog/buckets/notes.hpp"

namespace fog::durability {
namespace {

std::optional<Pieces> entry_from(const buckets::Notes& notes, const Cluster& cluster) {
  if (notes.empty()) {
    return std::nullopt;
  }
  Pieces pieces;
  for (const std::string& note : notes) {
    if (pb::Pieces message; message.ParseFromString(note)) {
      unite(pieces, from_messages(message.pieces(), cluster));
    }
  }
  return pieces;
}

}  // namespace

Task<Result<std::optional<Pieces>>> read_entry(buckets::Replica& replica, Cid object) {
  FOG_CO_ASSIGN(const buckets::Notes notes, co_await buckets::read_notes(replica, object));
  co_return entry_from(notes, replica.site().cluster);
}

Task<Status> amend_entry(buckets::Replica& replica, Cid object, Pieces implied,
                         std::map<SiteId, Pieces> held) {
  const buckets::Revision amend = [&](const buckets::Notes& notes) {
    const Cluster& cluster = replica.site().cluster;
    Pieces pieces = entry_from(notes, cluster).value_or(implied);
    for (const auto& [site, there] : held) {
      restate(pieces, site, there);
    }
    std::erase_if(pieces,
                  [&](const Piece& piece) { return !replica.members().contains(piece.site); });
    return to_message(pieces, cluster).SerializeAsString();
  };
  co_return co_await buckets::revise_notes(replica, object, amend);
}

Task<Status> erase_entry(buckets::Replica& replica, Cid object) {
  return buckets::revise_notes(replica, object, [](const buckets::Notes&) { return std::nullopt; });
}

}  // namespace fog::durability
