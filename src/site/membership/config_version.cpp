#include "fog/site/membership/config_version.hpp"

#include <algorithm>
#include <string>

namespace fog {

pb::ConfigVersion version_of(const Cluster& cluster) {
  pb::ConfigVersion version;
  version.set_generation(cluster.generation());
  version.set_signature(cluster.description().signature);
  return version;
}

bool is_newer(const pb::ConfigVersion& a, const pb::ConfigVersion& b) {
  return a.generation() != b.generation() ? a.generation() > b.generation()
                                          : a.signature() > b.signature();
}

Task<Status> offer_description(Rpc& rpc, SiteId site, VersionedConfig config) {
  pb::OfferCluster offer;
  *offer.mutable_version() = config.version;
  offer.set_size(config.text.size());
  for (Bytes part;;) {
    FOG_CO_ASSIGN(const auto reply, co_await rpc.call(site, offer, part, 10min));
    if (!is_newer(config.version, reply.body.version())) {
      co_return ok();
    }
    offer.set_offset(offer.offset() + part.size());
    if (offer.offset() == offer.size()) {
      co_return failed("it did not take the description");
    }
    part = config.text.slice(offer.offset(), Packet::kMaxPayload);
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
