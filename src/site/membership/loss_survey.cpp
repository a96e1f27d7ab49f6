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

constexpr int kStrandedPerPage = 20'000;
constexpr std::size_t kLookupsAtOnce = 32;

constexpr Duration kAbandonedAfter = 10min;

}  // namespace

struct LossSurvey::Listing {
  SiteId lost = 0;
  std::map<std::string, bool> objects;  // By binary CID: whether a bucket here keeps the object.
};

struct LossSurvey::Naming {
  Task<Status> add_if_lost(KeptVersion kept) {
    const std::string& cid = kept.shown.version().content().cid();
    if (kept.shown.standing() == pb::ShownVersion::CURRENT && lost.contains(cid)) {
      pb::NameLosses::Reply::Key& key = keys.emplace_back();
      key.set_object(cid);
      key.set_path(std::move(kept.path));
    }
    co_return ok();
  }

  std::set<std::string> lost;
  std::vector<pb::NameLosses::Reply::Key> keys;
};

LossSurvey::LossSurvey(const SiteContext& site, Locator& locator, ObjectStore& objects,
                       buckets::BucketManager& buckets, Durability& durability)
    : site_(site),
      locator_(locator),
      objects_(objects),
      buckets_(buckets),
      durability_(durability),
      dropping_(site.runtime, {.name = "ending a loss survey", .delay = kAbandonedAfter},
                [this] { return drop_abandoned(); }) {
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

Task<Status> LossSurvey::drop_abandoned() {
  if (site_.runtime.now() < last_asked_ + kAbandonedAfter) {
    dropping_.wake();
  } else {
    listing_.reset();
    namings_.clear();
  }
  co_return ok();
}

Task<Status> LossSurvey::add_if_stranded(Listing& listing, KeptVersion kept) {
  const pb::ContentRef& content = kept.shown.version().content();
  const Result<Cid> object = Cid::from_binary(content.cid());
  if (!object) {
    co_return ok();
  }
  FOG_CO_ASSIGN(const bool is_listed,
                co_await durability_.is_listed_at(kept.bucket_id, *object, listing.lost));
  if (is_listed || content.holder() == site_.cluster.name(listing.lost)) {
    listing.objects[content.cid()] = true;
  }
  co_return ok();
}

Task<Reply<pb::ListStranded>> LossSurvey::on_list(SiteId /*caller*/,
                                                  Message<pb::ListStranded> request) {
  FOG_CO_ASSIGN(const SiteId lost, site_.cluster.member(request.body.holder()));
  std::shared_ptr<Listing> listing = std::exchange(listing_, nullptr);
  if (!listing || listing->lost != lost || request.body.start_after().empty()) {
    listing = std::make_shared<Listing>();
    listing->lost = lost;
    const CidVisitor add_recorded = [&](const Cid& object) {
      listing->objects.emplace(object.binary(), false);
    };
    co_await locator_.visit_recorded_at(lost, add_recorded);
    const VersionVisitor add = [&](KeptVersion kept) {
      return add_if_stranded(*listing, std::move(kept));
    };
    FOG_CO_TRY(co_await visit_versions(add));
  }

  Message<pb::ListStranded::Reply> reply;
  auto next = listing->objects.upper_bound(request.body.start_after());
  for (; next != listing->objects.end() && reply.body.objects_size() < kStrandedPerPage; ++next) {
    if (next->second) {
      reply.body.add_in_buckets(reply.body.objects_size());
    }
    reply.body.add_objects(next->first);
  }
  if (next != listing->objects.end()) {
    reply.body.set_more(true);
    listing_ = listing;
    last_asked_ = site_.runtime.now();
    dropping_.wake();
  }
  for (const pb::BucketSummary& summary : known_buckets(buckets_)) {
    if (summary.is_catching_up() &&
        buckets::Members(site_.cluster, summary.record()).contains(lost)) {
      reply.body.set_lacks_names(true);
    }
  }
  co_return reply;
}

// The bucket's holders are asked first, because reading the first byte succeeds even when too few
// shards are left for the rest.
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
  std::vector<Cid> suspects;
  for (const std::string& cid : request.body.objects()) {
    FOG_CO_ASSIGN(const Cid object, Cid::from_binary(cid));
    suspects.push_back(object);
  }
  const auto check = [this](const Cid& object) { return try_reading(object); };
  const auto outcomes = co_await fan_out(site_.runtime, suspects, kLookupsAtOnce, check);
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
  const pb::NameLosses& question = request.body;
  const auto begun = namings_.extract(question.survey());
  const std::shared_ptr<Naming> naming = begun ? begun.mapped() : std::make_shared<Naming>();
  naming->lost.insert(question.objects().begin(), question.objects().end());
  if (!question.more_objects() && naming->keys.empty() && !naming->lost.empty()) {
    const VersionVisitor add = std::bind_front(&Naming::add_if_lost, naming.get());
    FOG_CO_TRY(co_await visit_versions(add));
  }

  std::size_t next = question.skip();
  for (std::size_t bytes = 0; next < naming->keys.size() && bytes < kMostNameBytes; ++next) {
    *reply.body.add_keys() = naming->keys[next];
    bytes += naming->keys[next].ByteSizeLong();
  }
  reply.body.set_more(next < naming->keys.size());
  if (question.survey() != 0 && (question.more_objects() || reply.body.more())) {
    namings_[question.survey()] = naming;
    last_asked_ = site_.runtime.now();
    dropping_.wake();
  }
  co_return reply;
}

}  // namespace fog
