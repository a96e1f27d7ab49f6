#include "fog/site/chain_requests.hpp"

#include <utility>

#include "fog/coordination/worker/dispatch.hpp"

namespace fog {
namespace {

std::vector<std::string> secret_files(const SiteSettings& settings) {
  std::vector<std::string> files{settings.s3.private_key, settings.etcd.private_key};
  std::erase(files, "");
  return files;
}

pb::Vector view_of(buckets::BucketManager& buckets, const std::string& name) {
  const Result<buckets::Bucket*> bucket = buckets.find(name);
  return bucket ? (*bucket)->replica().log().applied().message() : pb::Vector();
}

// Long enough for the caller's site to notice a broken connection and make another.
Duration step_lease(const SiteSettings& settings) {
  return 5s + 4 * settings.silence;
}

}  // namespace

ChainRequests::ChainRequests(Site& site, LocalServer& server, const SiteDirectory& directory)
    : site_(site),
      worker_(site.context(), site.buckets(), directory, site.settings().operators,
              secret_files(site.settings()), step_lease(site.settings())) {
  server.serve(this, &ChainRequests::find);
  server.serve(this, &ChainRequests::rank);
  server.serve(this, &ChainRequests::run);
}

// This site need not hold the bucket, but it knows whether there is one.
Task<Result<Packet>> ChainRequests::find(pb::FindWorkers request, Conversation& /*client*/) {
  const Result<buckets::Bucket*> bucket = site_.buckets().find(request.bucket());
  if (!bucket && bucket.error().code() == Code::not_found) {
    co_return bucket.error();
  }
  FOG_CO_ASSIGN(const auto reply, co_await find_workers(site_.context(), std::move(request)));
  co_return Packet::reply(reply);
}

Task<Result<Packet>> ChainRequests::rank(pb::RankWorkers request, Conversation& /*client*/) {
  co_return Packet::reply(rank_workers(site_.context(), request));
}

Task<Result<Packet>> ChainRequests::run(pb::RunStep request, Conversation& client) {
  client.release();
  const pb::Vector own_view = view_of(site_.buckets(), request.step().bucket());
  const std::function<Task<Status>()> still_wanted = [&client] {
    return client.write(Packet::request(pb::StepRunning()));
  };
  pb::RunStep::Reply reply;
  FOG_CO_ASSIGN(
      *reply.mutable_outcome(),
      co_await dispatch_step(site_.context(), std::move(request), own_view, still_wanted));
  co_return Packet::reply(reply);
}

}  // namespace fog
