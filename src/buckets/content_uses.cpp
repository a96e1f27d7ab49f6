#include "fog/buckets/content_uses.hpp"

#include <utility>

namespace fog::buckets {
namespace {

// Each version has a row of its own, so there is no count to read first, or to get wrong. One of
// these marks follows the CID in the row's key. They sort so that an object's first row says
// whether a version is kept, and whether this site is its holder.
constexpr char kHeldHere = '0';
constexpr char kHeldElsewhere = '1';
constexpr char kDropped = '2';

constexpr std::size_t kVersionDigestBytes = 16;

}  // namespace

ContentUses::ContentUses(const SiteContext& site, Catalog& catalog, const std::string& bucket,
                         BucketRows& rows, pb::StoredBucket& state)
    : site_(site),
      catalog_(catalog),
      hold_reason_(hold::BucketCopy{bucket}),
      rows_(rows),
      state_(state) {}

bool ContentUses::is_ours(const pb::Version& version) const {
  return version.content().holder() == site_.cluster.name(site_.self);
}

std::string ContentUses::row_of(const std::string& key, const pb::Version& version) const {
  const pb::Dot& id = version.stamp().id();
  const Digest digest = sha256(ordered(id.writer()) + ordered(id.sequence()) + key);
  return (version.content().cid() + (is_ours(version) ? kHeldHere : kHeldElsewhere))
      .append(digest.begin(), digest.begin() + kVersionDigestBytes);
}

Task<Result<std::optional<ContentUses::Use>>> ContentUses::find(Cid object) const {
  const std::string cid = object.binary();
  FOG_CO_ASSIGN(const auto page, co_await rows_.read(Table::uses, cid, beyond(cid), 1));
  std::optional<Use> use;
  if (!page.rows.empty()) {
    const auto& [key, row] = page.rows.front();
    FOG_CO_ASSIGN(const auto content, parse_row<pb::ContentRef>(Row(row)));
    use = {key[cid.size()] != kDropped, content.size(), content.holder()};
  }
  co_return use;
}

void ContentUses::add(const std::string& key, const pb::Version& version) {
  const Result<Cid> object = Cid::from_binary(version.content().cid());
  if (!object) {
    return;
  }
  pb::ContentRef row = version.content();
  row.clear_cid();
  rows_.put(Table::uses, row_of(key, version), row.SerializeAsString());
  if (is_ours(version)) {
    catalog_.hold(*object, hold_reason_);
  }
  touch(*object, true);
}

void ContentUses::drop(const std::string& key, const pb::Version& version) {
  const std::string& cid = version.content().cid();
  const Result<Cid> object = Cid::from_binary(cid);
  if (!object) {
    return;
  }
  const std::string place = ordered(state_.next_release());
  state_.set_next_release(state_.next_release() + 1);
  pb::ContentRef row;
  row.set_size(version.content().size());
  rows_.erase(Table::uses, row_of(key, version));
  rows_.put(Table::uses, cid + kDropped + place, row.SerializeAsString());
  rows_.put(Table::releases, place, cid);
  touch(*object);
}

Task<Status> ContentUses::release_next() {
  const std::string place = ordered(state_.first_release());
  FOG_CO_ASSIGN(const auto page, co_await rows_.read(Table::releases, place, just_after(place), 1));
  for (const auto& [key, cid] : page.rows) {
    FOG_CO_ASSIGN(const Cid object, Cid::from_binary(cid));
    rows_.erase(Table::uses, fmt::format("{}{}{}", cid, kDropped, place));
    touch(object);
  }
  rows_.erase(Table::releases, place);
  state_.set_first_release(state_.first_release() + 1);
  co_return ok();
}

void ContentUses::touch(const Cid& object, bool has_new_use) {
  rows_.put(Table::touched, ordered(state_.next_touch()), object.binary());
  state_.set_next_touch(state_.next_touch() + 1);
  if (observer_) {
    observer_(object, has_new_use);
  }
}

Task<Result<std::vector<Cid>>> ContentUses::first_queued(std::size_t limit) const {
  FOG_CO_ASSIGN(const auto page, co_await rows_.read(Table::touched, ordered(state_.first_touch()),
                                                     ordered(state_.next_touch()), limit));
  std::vector<Cid> objects;
  for (const auto& [place, cid] : page.rows) {
    FOG_CO_ASSIGN(objects.emplace_back(), Cid::from_binary(cid));
  }
  if (objects.empty() && queued() > 0) {
    co_return failed("database: the queue of a bucket's objects has a gap");
  }
  co_return objects;
}

void ContentUses::dequeue(std::size_t count) {
  for (; count > 0; --count) {
    rows_.erase(Table::touched, ordered(state_.first_touch()));
    state_.set_first_touch(state_.first_touch() + 1);
  }
}

}  // namespace fog::buckets
