#pragma once

#include "fog/coordination/worker/worker.hpp"
#include "fog/site/local_server.hpp"
#include "fog/site/site.hpp"

namespace fog {

/// What the scheduler of a chain may ask of its site, and the site's own work for chains. It must
/// live until the Runtime halts.
class ChainRequests {
 public:
  ChainRequests(Site& site, LocalServer& server, const SiteDirectory& directory);

  Status start() { return worker_.start(); }

 private:
  Task<Result<Packet>> find(pb::FindWorkers request, Conversation& client);
  Task<Result<Packet>> rank(pb::RankWorkers request, Conversation& client);
  Task<Result<Packet>> run(pb::RunStep request, Conversation& client);

  Site& site_;
  Worker worker_;
};

}  // namespace fog
