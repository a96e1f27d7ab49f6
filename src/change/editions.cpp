#include "fog/change/editions.hpp"

#include <algorithm>
#include <string>

namespace fog {

pb::Edition edition_of(const Cluster& cluster) {
  pb::Edition edition;
  edition.set_generation(cluster.generation());
  edition.set_signature(cluster.description().signature);
  return edition;
}

bool is_newer(const pb::Edition& a, const pb::Edition& b) {
  return a.generation() != b.generation() ? a.generation() > b.generation()
                                          : a.signature() > b.signature();
}

Task<Status> offer_description(Rpc& rpc, SiteId site, Parcel parcel) {
  pb::OfferCluster offer;
  *offer.mutable_edition() = parcel.edition;
  offer.set_size(parcel.text.size());
  for (Bytes part;;) {
    FOG_CO_ASSIGN(const auto reply, co_await rpc.call(site, offer, part, 10min));
    if (!is_newer(parcel.edition, reply.body.edition())) {
      co_return ok();
    }
    offer.set_offset(offer.offset() + part.size());
    if (offer.offset() == offer.size()) {
      co_return failed("it did not take the description");
    }
    part = parcel.text.slice(offer.offset(), Packet::kMaxPayload);
  }
}

Task<Result<std::string>> fetch_description(Rpc& rpc, SiteId site) {
  std::string text;
  for (pb::FetchCluster request;; request.set_offset(text.size())) {
    FOG_CO_ASSIGN(const auto reply, co_await rpc.call(site, request, Bytes(), 10min));
    text += reply.payload.view();
    if (reply.payload.empty() || text.size() >= std::min(reply.body.size(), kMaxDescriptionSize)) {
      co_return text;
    }
  }
}

}  // namespace fog
