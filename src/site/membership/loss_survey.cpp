#include "fog/site/membership/loss_survey.hpp"

#include <map>
#include <set>
#include <utility>
#include <vector>

#include "fog/base/fan_out.hpp"
#include "fog/durability/durability.hpp"
#include "fog/site/membership/known_buckets.hpp"

namespace fog {
namespace {

constexpr std::size_t kStrandedPerPage = 20'000;
constexpr std::size_t kLookupsAtOnce = 32;
constexpr std::size_t kMostNameBytes = Packet::kMaxEnvelope / 2;

// Fills a reply with the keys whose current version is lost.
struct LostKeys {
  Task<Status> add(std::string path, pb::ShownVersion shown) {
    const std::string& cid = shown.version().content().cid();
    if (shown.standing() != pb::ShownVersion::CURRENT || !lost.contains(cid)) {
      co_return ok();
    }
    if (skip > 0) {
      --skip;
    } else if (bytes >= kMostNameBytes) {
      reply.set_more(true);
    } else {
      pb::NameLosses::Reply::Key& key = *reply.add_keys();
      key.set_object(cid);
      key.set_path(std::move(path));
      bytes += key.ByteSizeLong();
    }
    co_return ok();
  }

  std::set<std::string> lost;
  std::uint64_t skip = 0;
  pb::NameLosses::Reply& reply;
  std::size_t bytes = 0;
};

}  // namespace

// The first objects after a CID, each with whether a bucket here keeps it.
class LossSurvey::StrandedPage {
 public:
  explicit StrandedPage(std::string after) : after_(std::move(after)) {}

  bool has_place_for(const std::string& cid) const {
    return cid > after_ && (!more_ || cid <= objects_.rbegin()->first);
  }

  void add(const std::string& cid, bool is_in_bucket) {
    if (!has_place_for(cid)) {
      return;
    }
    objects_[cid] |= is_in_bucket;
    if (objects_.size() > kStrandedPerPage) {
      objects_.erase(std::prev(objects_.end()));
      more_ = true;
    }
  }

  pb::ListStranded::Reply message() const {
    pb::ListStranded::Reply reply;
    reply.set_more(more_);
    for (const auto& [cid, is_in_bucket] : objects_) {
      if (is_in_bucket) {
        reply.add_in_buckets(reply.objects_size());
      }
      reply.add_objects(cid);
    }
    return reply;
  }

 private:
  std::string after_;
  std::map<std::string, bool> objects_;
  bool more_ = false;
};

LossSurvey::LossSurvey(const SiteContext& site, Locator& locator, ObjectStore& objects,
                       buckets::BucketManager& buckets, Durability& durability)
    : site_(site),
      locator_(locator),
      objects_(objects),
      buckets_(buckets),
      durability_(durability) {
  site.rpc.serve(this, &LossSurvey::on_list, Rpc::Audience::administrator);
  site.rpc.serve(this, &LossSurvey::on_find, Rpc::Audience::administrator);
  site.rpc.serve(this, &LossSurvey::on_name, Rpc::Audience::administrator);
}

Task<Status> LossSurvey::visit_versions(const VersionVisitor& visit) {
  for (const pb::BucketSummary& summary : known_buckets(buckets_)) {
    const Result<buckets::Bucket*> bucket = buckets_.find(summary.name());
    pb::ListKeys request;
    request.set_select(pb::ListKeys::VERSIONS);
    request.set_limit(1000);
    request.set_local(true);
    for (bool more = bucket.has_value(); more;) {
      FOG_CO_ASSIGN(const pb::ListKeys::Reply page, co_await (*bucket)->list(request));
      for (const pb::ListKeys::Reply::Entry& entry : page.entries()) {
        for (const pb::ShownVersion& shown : entry.versions()) {
          KeptVersion kept{(*bucket)->replica().id(), summary.name() + '/' + entry.key(), shown};
          FOG_CO_TRY(co_await visit(std::move(kept)));
        }
        request.set_start_after(entry.key());
      }
      more = page.more();
    }
  }
  co_return ok();
}

Task<Status> LossSurvey::add_if_stranded(StrandedPage& page, SiteId lost, KeptVersion kept) {
  const pb::ContentRef& content = kept.shown.version().content();
  const Result<Cid> object = Cid::from_binary(content.cid());
  if (!object || !page.has_place_for(content.cid())) {
    co_return ok();
  }
  FOG_CO_ASSIGN(const bool is_listed,
                co_await durability_.is_listed_at(kept.bucket_id, *object, lost));
  if (is_listed || content.holder() == site_.cluster.name(lost)) {
    page.add(content.cid(), true);
  }
  co_return ok();
}

Task<Reply<pb::ListStranded>> LossSurvey::on_list(SiteId /*caller*/,
                                                  Message<pb::ListStranded> request) {
  FOG_CO_ASSIGN(const SiteId lost, site_.cluster.member(request.body.holder()));
  StrandedPage page(request.body.start_after());
  for (const Cid& object : locator_.recorded_at(lost)) {
    page.add(object.binary(), false);
  }
  const VersionVisitor add =
      std::bind_front(&LossSurvey::add_if_stranded, this, std::ref(page), lost);
  FOG_CO_TRY(co_await visit_versions(add));
  Message<pb::ListStranded::Reply> reply;
  reply.body = page.message();
  for (const pb::BucketSummary& summary : known_buckets(buckets_)) {
    if (summary.is_catching_up() &&
        buckets::Members(site_.cluster, summary.record()).contains(lost)) {
      reply.body.set_lacks_names(true);
    }
  }
  co_return reply;
}

// A bucket's holders know best. A first byte could come from one shard of too few.
Task<Status> LossSurvey::try_reading(Cid object) {
  FOG_CO_ASSIGN(const Durability::Remains remains, co_await durability_.remains_of(object));
  if (remains.suffice) {
    co_return ok();
  }
  Trace trace;
  const Result<std::vector<SiteId>> holders = co_await objects_.locate(object, trace);
  const auto is_sound = [&](SiteId holder) { return !remains.damaged_at.contains(holder); };
  if (holders && std::ranges::any_of(*holders, is_sound)) {
    co_return ok();
  }
  if (remains.is_kept) {
    co_return remains.may_suffice ? unavailable("some of its holders do not answer")
                                  : not_found("too little of it is left");
  }
  if (buckets_.with_shards().empty()) {
    co_return status_of(holders);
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
    if (buckets::Members(site_.cluster, summary.record()).is_empty()) {
      reply.body.add_buckets(summary.name());
    }
  }
  LostKeys keys{{request.body.objects().begin(), request.body.objects().end()},
                request.body.skip(),
                reply.body};
  if (!keys.lost.empty()) {
    const VersionVisitor name = [&](KeptVersion kept) {
      return keys.add(std::move(kept.path), std::move(kept.shown));
    };
    FOG_CO_TRY(co_await visit_versions(name));
  }
  co_return reply;
}

}  // namespace fog
