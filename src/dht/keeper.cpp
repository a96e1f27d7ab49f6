#include "fog/dht/keeper.hpp"

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include <spdlog/spdlog.h>

#include "fog/dht/load_rows.hpp"
#include "fog/dht/parameters.hpp"

namespace fog::dht {
namespace {

constexpr Duration kSweepInterval = 1h;
constexpr int kBatchSize = 1024;

std::int64_t whole_seconds(Duration duration) {
  return std::chrono::floor<std::chrono::seconds>(duration).count();
}

}  // namespace

void add_record(pb::DhtStore& request, const Cid& object, const std::string& holder,
                Duration lifetime) {
  pb::DhtStore::Record& record = *request.add_records();
  record.set_object(object.binary());
  record.set_holder(holder);
  // Rounded up, since 0 would withdraw it.
  record.set_lifetime_s(std::chrono::ceil<std::chrono::duration<std::uint32_t>>(lifetime).count());
}

Keeper::Keeper(Node& node, KeptRecords& records, std::size_t keepers)
    : node_(node),
      site_(node.site()),
      records_(records),
      keepers_(keepers),
      sweeping_(site_.runtime, {.name = "expiring DHT records", .period = kSweepInterval},
                [this] { return sweep(); }),
      handing_over_(site_.runtime, {.name = "handing over DHT records"},
                    [this] { return serve_joiners(); }) {
  site_.rpc.serve(this, &Keeper::on_store);
}

Status Keeper::start() {
  FOG_TRY(load_rows(site_.journal.database(), Table::dht_records,
                    std::bind_front(&Keeper::load, this)));
  sweeping_.wake_after(kSweepInterval);
  return ok();
}

Status Keeper::load(std::string_view key, std::string_view value) {
  static const std::size_t cid_size = Cid().binary().size();
  FOG_ASSIGN(const auto stored, parse_row<pb::StoredDhtRecord>(Row(value)));
  FOG_ASSIGN(const Cid object, Cid::from_binary(key.substr(0, cid_size)));
  const std::optional<SiteId> holder = site_.cluster.find(key.substr(cid_size));
  const std::int64_t now = whole_seconds(site_.runtime.wall_time().time_since_epoch());
  if (holder && stored.expires_unix_s() > now) {
    // The calendar may have been set back since.
    const auto left = std::min(stored.expires_unix_s() - now, whole_seconds(kRecordLifetime));
    records_.add(object, {*holder, site_.runtime.now() + 1s * left});
  } else {
    site_.journal.erase(Table::dht_records, key);
  }
  return ok();
}

Task<Reply<pb::DhtStore>> Keeper::on_store(SiteId /*caller*/, Message<pb::DhtStore> request) {
  for (const pb::DhtStore::Record& record : request.body.records()) {
    FOG_CO_ASSIGN(const Cid object, Cid::from_binary(record.object()));
    if (const std::optional<SiteId> holder = site_.cluster.find(record.holder())) {
      keep(object, *holder, std::min<Duration>(1s * record.lifetime_s(), kRecordLifetime));
    }
  }
  FOG_CO_TRY(co_await site_.journal.sync());
  co_return empty_reply<pb::DhtStore>();
}

void Keeper::keep(const Cid& object, SiteId holder, Duration lifetime) {
  if (lifetime == Duration()) {
    const auto is_withdrawn = [&](const KeptRecords::Record& kept) {
      return kept.holder == holder;
    };
    if (!records_.remove_if(object, is_withdrawn).empty()) {
      site_.journal.erase(Table::dht_records, row_of(object, holder));
    }
  } else if (records_.add(object, {holder, site_.runtime.now() + lifetime})) {
    pb::StoredDhtRecord stored;
    stored.set_expires_unix_s(
        whole_seconds(site_.runtime.wall_time().time_since_epoch() + lifetime));
    site_.journal.put(Table::dht_records, row_of(object, holder), stored.SerializeAsString());
  }
}

std::string Keeper::row_of(const Cid& object, SiteId holder) const {
  return object.binary() + site_.cluster.name(holder);
}

Task<Status> Keeper::sweep() {
  const auto is_outdated = [this](const KeptRecords::Record& record) {
    return record.expires <= site_.runtime.now() || !site_.cluster.contains(record.holder);
  };
  const CidVisitor drop = [&](const Cid& object) {
    for (const SiteId holder : records_.remove_if(object, is_outdated)) {
      site_.journal.erase(Table::dht_records, row_of(object, holder));
    }
  };
  co_await records_.scan(site_.runtime, drop);
  co_return ok();
}

void Keeper::hand_over(Contact joiner) {
  if (records_.size() > 0 && (joiners_.empty() || std::find(joiners_.begin() + 1, joiners_.end(),
                                                            joiner) == joiners_.end())) {
    joiners_.push_back(joiner);
    handing_over_.wake();
  }
}

// A failure is not retried: lookups still reach this site, and the holders will publish again.
Task<Status> Keeper::serve_joiners() {
  for (; !joiners_.empty(); joiners_.pop_front()) {
    const Contact joiner = joiners_.front();
    const Status sent = co_await send_records(joiner);
    if (!sent) {
      spdlog::info("records were not handed over to {}: {}", site_.cluster.name(joiner.site),
                   sent.error().message());
    }
  }
  co_return ok();
}

Task<Status> Keeper::send_records(Contact joiner) {
  std::vector<Cid> objects;
  const CidVisitor choose = [&](const Cid& object) {
    if (should_keep(joiner, object)) {
      objects.push_back(object);
    }
  };
  co_await records_.scan(site_.runtime, choose);
  while (!objects.empty()) {
    const Instant now = site_.runtime.now();
    pb::DhtStore request;
    for (; request.records_size() < kBatchSize && !objects.empty(); objects.pop_back()) {
      for (const auto& [holder, expires] : records_.records(objects.back(), now)) {
        add_record(request, objects.back(), site_.cluster.name(holder), expires - now);
      }
    }
    FOG_CO_TRY(co_await site_.rpc.call(joiner.site, request));
  }
  co_return ok();
}

// Contacts may have died unnoticed, so being closer than this site is enough.
bool Keeper::should_keep(Contact joiner, const Cid& object) {
  const Key key = key_of(object);
  return distance(joiner.key, key) < distance(node_.self().key, key) ||
         1 + node_.table().count_closer(key, joiner.key) < keepers_;
}

}  // namespace fog::dht
