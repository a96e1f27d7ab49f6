#include "fog/site/s3_front.hpp"

#include <utility>

#include <spdlog/spdlog.h>

#include "fog/s3/listener.hpp"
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
  std::optional<s3::TlsIdentity> tls;
  if (!settings.certificate.empty()) {
    constexpr std::size_t kLongest = 1 << 20;
    tls = s3::TlsIdentity();
    FOG_ASSIGN(tls->certificates, read_file(directory.path() / settings.certificate, kLongest));
    FOG_ASSIGN(tls->private_key, read_file(directory.path() / settings.private_key, kLongest));
  }
  const SiteContext& site = site_.context();
  const Address& own = site.cluster.address(site.self);
  const std::string& bound =
      settings.listen.empty() ? site_.settings().network.listen : settings.listen;
  FOG_TRY(s3::listen(site.runtime, bound.empty() ? own.host : bound, s3_port(settings, own), tls,
                     http_));
  spdlog::info("S3 at {}", s3_url(settings, own));
  return ok();
}

template <typename Request, auto Method>
Task<Result<Packet>> S3Front::forward(Request request, Conversation& /*client*/) {
  s3::AccessKeys& keys = service_.keys();
  FOG_CO_ASSIGN(const auto reply, co_await (keys.*Method)(std::move(request)));
  co_return Packet::reply(reply);
}

}  // namespace fog
