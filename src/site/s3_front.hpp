#pragma once

#include "fog/net/http/server.hpp"
#include "fog/net/local/site_directory.hpp"
#include "fog/s3/service.hpp"
#include "fog/site/local_server.hpp"
#include "fog/site/site.hpp"

namespace fog {

/// A site's S3 server, and what local clients may ask about access keys. It must live until the
/// Runtime halts.
class S3Front {
 public:
  S3Front(Site& site, LocalServer& server);

  /// Before the loop runs. With S3 off, keys can still be managed, and old uploads expire.
  Status start(const SiteDirectory& directory);

  http::Server& server() { return http_; }

 private:
  /// A request that the method `Method` of AccessKeys answers as it stands.
  template <typename Request, auto Method>
  Task<Result<Packet>> forward(Request request, Conversation& client);

  Site& site_;
  s3::Service service_;
  http::Server http_;
};

}  // namespace fog
