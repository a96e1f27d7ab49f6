#include "fog/change/loss_survey.hpp"

#include <set>
#include <utility>
#include <vector>

#include "fog/change/fan_out.hpp"
#include "fog/change/known_buckets.hpp"

namespace fog {
namespace {

constexpr std::size_t kStrandedPerPage = 20'000;
constexpr std::size_t kLookupsAtOnce = 32;
constexpr std::size_t kMostNameBytes = Packet::kMaxEnvelope / 2;

}  // namespace

LossSurvey::LossSurvey(const SiteContext& site, Locator& locator, ObjectStore& objects,
                       names::Directory& buckets)
    : site_(site), locator_(locator), objects_(objects), buckets_(buckets) {
  site.rpc.serve(this, &LossSurvey::on_list, Rpc::Audience::administrator);
  site.rpc.serve(this, &LossSurvey::on_find, Rpc::Audience::administrator);
  site.rpc.serve(this, &LossSurvey::on_name, Rpc::Audience::administrator);
}

Task<Status> LossSurvey::visit_current_keys(const KeyVisitor& visit) {
  for (const pb::BucketSummary& summary : known_buckets(buckets_)) {
    const Result<names::Bucket*> bucket = buckets_.find(summary.name());
    pb::ListKeys request;
    request.set_limit(1000);
    request.set_local(true);
    for (bool more = bucket.has_value(); more;) {
      FOG_CO_ASSIGN(const pb::ListKeys::Reply page, co_await (*bucket)->list(request));
      for (const pb::ListKeys::Reply::Entry& entry : page.entries()) {
        const pb::ContentRef& content = entry.versions(0).version().content();
        visit(summary.name() + '/' + entry.key(), content.cid(), content.holder());
        request.set_start_after(entry.key());
      }
      more = page.more();
    }
  }
  co_return ok();
}

Task<Reply<pb::ListStranded>> LossSurvey::on_list(SiteId /*caller*/,
                                                  Message<pb::ListStranded> request) {
  FOG_CO_ASSIGN(const SiteId lost, site_.cluster.member(request.body.holder()));
  Message<pb::ListStranded::Reply> reply;
  std::set<std::string> page;
  const auto add = [&](const std::string& cid) {
    if (cid > request.body.start_after() && page.insert(cid).second &&
        page.size() > kStrandedPerPage) {
      page.erase(std::prev(page.end()));
      reply.body.set_more(true);
    }
  };
  for (const Cid& object : locator_.recorded_at(lost)) {
    add(object.binary());
  }
  const KeyVisitor add_written = [&](const auto& /*path*/, const auto& cid, const auto& holder) {
    if (holder == request.body.holder()) {
      add(cid);
    }
  };
  FOG_CO_TRY(co_await visit_current_keys(add_written));
  reply.body.mutable_objects()->Add(page.begin(), page.end());
  co_return reply;
}

Task<Status> LossSurvey::try_reading(Cid object) {
  Trace trace;
  const Status located = status_of(co_await objects_.locate(object, trace));
  if (located || buckets_.with_shards().empty()) {
    co_return located;
  }
  const ByteRange first_byte{0, 1};
  co_return status_of(co_await objects_.get(object, first_byte));
}

Task<Reply<pb::FindLosses>> LossSurvey::on_find(SiteId /*caller*/,
                                                Message<pb::FindLosses> request) {
  std::vector<Task<Status>> reads;
  for (const std::string& cid : request.body.objects()) {
    FOG_CO_ASSIGN(const Cid object, Cid::from_binary(cid));
    reads.push_back(try_reading(object));
  }
  const auto outcomes = co_await fan_out(site_.runtime, std::move(reads), kLookupsAtOnce);
  Message<pb::FindLosses::Reply> reply;
  for (int index = 0; index < request.body.objects_size(); ++index) {
    if (const Status& read = outcomes[index]; !read) {
      const bool in_doubt = read.error().code() == Code::unavailable;
      *(in_doubt ? reply.body.add_in_doubt() : reply.body.add_gone()) = request.body.objects(index);
    }
  }
  co_return reply;
}

Task<Reply<pb::NameLosses>> LossSurvey::on_name(SiteId /*caller*/,
                                                Message<pb::NameLosses> request) {
  Message<pb::NameLosses::Reply> reply;
  for (const pb::BucketSummary& summary : known_buckets(buckets_)) {
    if (names::Members(site_.cluster, summary.record()).is_empty()) {
      reply.body.add_buckets(summary.name());
    }
  }
  const std::set<std::string> lost(request.body.objects().begin(), request.body.objects().end());
  std::size_t bytes = 0;
  const KeyVisitor name = [&](const auto& path, const auto& cid, const auto& /*holder*/) {
    if (lost.contains(cid) && bytes < kMostNameBytes) {
      pb::NameLosses::Reply::Key& key = *reply.body.add_keys();
      key.set_object(cid);
      key.set_path(path);
      bytes += key.ByteSizeLong();
    }
  };
  if (!lost.empty()) {
    FOG_CO_TRY(co_await visit_current_keys(name));
  }
  co_return reply;
}

}  // namespace fog
