#include "fog/site/s3_front.hpp"

#include <utility>

#include "fog/site/ports.hpp"
#include "fog/site/s3_settings.hpp"

namespace fog {

S3Front::S3Front(Site& site, LocalServer& server)
    : site_(site),
      service_(site.context(), site.objects(), site.buckets(), site.settings().s3),
      http_(site.context().runtime, service_) {
  using s3::AccessKeys;
  server.serve<pb::CreateAccessKey>(this,
                                    &S3Front::forward<pb::CreateAccessKey, &AccessKeys::create>);
  server.serve<pb::ListAccessKeys>(this, &S3Front::forward<pb::ListAccessKeys, &AccessKeys::list>);
  server.serve<pb::RemoveAccessKey>(this,
                                    &S3Front::forward<pb::RemoveAccessKey, &AccessKeys::remove>);
}

Status S3Front::start(const SiteDirectory& directory) {
  FOG_TRY(service_.load());
  const s3::Settings& settings = site_.settings().s3;
  if (!settings.enabled) {
    return ok();
  }
  FOG_ASSIGN(const auto tls, read_s3_identity(directory, settings));
  const SiteContext& site = site_.context();
  const Binding bound = s3_binding(site_.settings(), site.cluster.address(site.self));
  return http::listen(site.runtime, "S3", bound.host, bound.port, tls, http_);
}

template <typename Request, auto Method>
Task<Result<Packet>> S3Front::forward(Request request, Conversation& /*client*/) {
  s3::AccessKeys& keys = service_.keys();
  FOG_CO_ASSIGN(const auto reply, co_await (keys.*Method)(std::move(request)));
  co_return Packet::reply(reply);
}

}  // namespace fog
