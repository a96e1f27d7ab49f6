#include "fog/locator/tree_server.hpp"

#include <algorithm>
#include <functional>
#include <vector>

namespace fog {

TreeServer::TreeServer(const SiteContext& site)
    : site_(site),
      gaps_(site),
      uplink_(site, table_, gaps_),
      downlinks_(site, table_, uplink_, std::bind_front(&TreeServer::set, this)),
      dropping_(site.runtime, {.name = "dropping the records of removed sites"},
                [this] { return drop_removed_holders(); }) {
  site.rpc.serve(this, &TreeServer::on_doubt);
  site.cluster.on_change(std::bind_front(&TreeServer::follow, this));
}

Status TreeServer::start() {
  FOG_TRY(uplink_.start());
  FOG_TRY(downlinks_.start());
  return load_records();
}

Status TreeServer::load_records() {
  pb::StoredRecords stored;
  bool intact = true;
  const auto visit = [&](std::string_view key, std::string_view row) {
    const Result<Cid> object = Cid::from_binary(key);
    intact = object && stored.ParseFromArray(row.data(), static_cast<int>(row.size()));
    if (intact) {
      load(*object, stored);
    }
    return intact;
  };
  FOG_TRY(site_.journal.database().scan(Table::records, "", visit));
  return intact ? ok() : failed("database: a location record is damaged");
}

// The cluster may have changed since the row was stored.
void TreeServer::load(const Cid& object, const pb::StoredRecords& stored) {
  bool dropped = false;
  for (const pb::StoredRecords::Record& record : stored.records()) {
    const std::optional<SiteId> holder = site_.cluster.find(record.holder());
    const std::optional<SiteId> via = site_.cluster.find(record.via());
    if (via && *via != site_.self) {
      downlinks_.loaded(*via, holder.has_value());
    }
    if (holder && via) {
      table_.set(object, *via, holder);
    } else {
      dropped = true;
    }
  }
  if (dropped) {
    pass_on(object, RecordTable::Change::named_holder);
  }
}

void TreeServer::follow(const Cluster& before) {
  const Cluster& cluster = site_.cluster;
  if (cluster.root() == site_.self && before.root() != site_.self) {
    gaps_.depose(before.root());
  }
  uplink_.rewire();
  downlinks_.rewire();
  if (!std::ranges::all_of(before.sites(), std::bind_front(&Cluster::contains, &cluster))) {
    dropping_.wake();
  }
}

// Until this ends, readers ignore such records. After a crash, `load` drops the rest.
Task<Status> TreeServer::drop_removed_holders() {
  const CidVisitor drop = [this](const Cid& object) {
    for (const Record& record : table_.records(object)) {
      if (!site_.cluster.contains(record.holder)) {
        set(object, record.via, std::nullopt);
      }
    }
  };
  co_await table_.scan(site_.runtime, drop);
  co_return ok();
}

// A root that is leaving may be gone from the others' tree before it hears so.
bool TreeServer::is_authoritative() const {
  const Cluster& cluster = site_.cluster;
  return cluster.root() == site_.self && !cluster.is_outdated() &&
         !cluster.is_leaving(site_.self) && downlinks_.is_complete() && !gaps_.any();
}

void TreeServer::set(const Cid& object, SiteId via, std::optional<SiteId> holder) {
  pass_on(object, table_.set(object, via, holder));
}

void TreeServer::pass_on(const Cid& object, RecordTable::Change change) {
  if (change != RecordTable::Change::none) {
    store(object);
  }
  if (change == RecordTable::Change::named_holder) {
    uplink_.changed(object);
  }
}

void TreeServer::store(const Cid& object) {
  pb::StoredRecords stored;
  for (const Record& record : table_.records(object)) {
    pb::StoredRecords::Record& row = *stored.add_records();
    row.set_holder(site_.cluster.name(record.holder));
    row.set_via(site_.cluster.name(record.via));
  }
  if (stored.records().empty()) {
    site_.journal.erase(Table::records, object.binary());
  } else {
    site_.journal.put(Table::records, object.binary(), stored.SerializeAsString());
  }
}

// The record stays: the holder may be down only for now, or only for that reader. The doubt follows
// it down to the holder, so that each server on the way names another if it can.
Task<Reply<pb::DoubtRecord>> TreeServer::on_doubt(SiteId /*caller*/,
                                                  Message<pb::DoubtRecord> request) {
  pb::DoubtRecord& doubt = request.body;
  FOG_CO_ASSIGN(const Cid object, Cid::from_binary(doubt.object()));
  FOG_CO_ASSIGN(const SiteId holder, site_.cluster.member(doubt.holder()));
  const std::vector<Record> records = table_.records(object);
  const auto record = std::ranges::find(records, holder, &Record::holder);
  if (record == records.end()) {
    if (doubt.hops() > 0) {  // The server above has an outdated record from this one.
      uplink_.changed(object);
      uplink_.check();
    }
    co_return empty_reply<pb::DoubtRecord>();
  }
  pass_on(object, table_.demote(object, holder));
  doubt.set_hops(doubt.hops() + 1);
  if (record->via != site_.self && doubt.hops() < site_.cluster.size() &&
      !site_.detector.should_avoid(record->via)) {
    FOG_CO_TRY(co_await site_.rpc.tell(record->via, doubt));
  }
  co_return empty_reply<pb::DoubtRecord>();
}

void TreeServer::report(Counters& counters) const {
  counters["records"] = table_.record_count();
  counters["records_unsent"] = uplink_.backlog() + (dropping_.is_idle() ? 0 : 1);
  counters["record_updates_received"] = downlinks_.updates_received();
}

}  // namespace fog
