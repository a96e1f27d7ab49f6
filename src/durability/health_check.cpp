#include "fog/durability/health_check.hpp"

#include <algorithm>

namespace fog::durability {

HealthCheck::HealthCheck(const SiteContext& site, Catalog& catalog, Duration grace)
    : site_(site), catalog_(catalog) {
  site.rpc.serve(this, &HealthCheck::on_probe);
  site.detector.set_probe(std::bind_front(&HealthCheck::probe, this), grace);
}

void HealthCheck::add_load(SiteId site, std::uint64_t bytes) {
  loads_.resize(std::max<std::size_t>(loads_.size(), site + 1));
  loads_[site] += bytes;
}

Task<Status> HealthCheck::probe(SiteId site) {
  const pb::ProbeSite request;
  FOG_CO_ASSIGN(const auto reply, co_await site_.rpc.call(site, request));
  add_load(site, 0);
  loads_[site] = reply.body.held_bytes();
  co_return ok();
}

Task<Reply<pb::ProbeSite>> HealthCheck::on_probe(SiteId caller,
                                                 Message<pb::ProbeSite> /*request*/) {
  // The disk is tried only after a failure there. A disk that is merely full keeps what it has.
  if (site_.journal.has_failed()) {
    co_await site_.journal.sync();
  }
  if (site_.journal.has_failed()) {
    FOG_CO_TRY(site_.journal.status());
  }
  // The caller's probe shows only that the way from there to here is open.
  if (site_.detector.is_down(caller)) {
    site_.detector.suspect(caller);
  }
  Message<pb::ProbeSite::Reply> reply;
  reply.body.set_held_bytes(catalog_.held_bytes());
  co_return reply;
}

}  // namespace fog::durability
