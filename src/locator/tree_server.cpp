#include "fog/locator/tree_server.hpp"

#include <utility>
#include <vector>

namespace fog {

TreeServer::TreeServer(const SiteContext& site) : site_(site), uplink_(site, table_) {
  for (const SiteId child : site.cluster.children(site.self)) {
    downlinks_[child] = {};
  }
  site.rpc.serve(this, &TreeServer::on_update);
}

Status TreeServer::start() {
  FOG_TRY(load_cursors());
  FOG_TRY(load_records());
  for (const auto& [child, link] : downlinks_) {
    site_.runtime.spawn(greet(child));
  }
  return uplink_.start();
}

Status TreeServer::load_cursors() {
  const auto visit = [&](std::string_view name, std::string_view row) {
    const std::optional<SiteId> child = site_.cluster.find(name);
    pb::StoredCursor stored;
    if (child && downlinks_.contains(*child) &&
        stored.ParseFromArray(row.data(), static_cast<int>(row.size()))) {
      downlinks_[*child].cursor = stored.acknowledged();
    } else {
      site_.journal.erase(Table::child_cursors, name);
    }
    return true;
  };
  return site_.journal.database().scan(Table::child_cursors, "", visit);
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

// The tree may have changed since the row was stored. Records from former children are dropped.
void TreeServer::load(const Cid& object, const pb::StoredRecords& stored) {
  bool dropped = false;
  for (const pb::StoredRecords::Record& record : stored.records()) {
    const std::optional<SiteId> holder = site_.cluster.find(record.holder());
    const std::optional<SiteId> via = site_.cluster.find(record.via());
    if (holder && via && (*via == site_.self || downlinks_.contains(*via))) {
      table_.set(object, *via, holder);
    } else {
      dropped = true;
    }
  }
  if (dropped) {
    store(object);
    uplink_.changed(object);
  }
}

void TreeServer::set(const Cid& object, SiteId via, std::optional<SiteId> holder) {
  const RecordTable::Change change = table_.set(object, via, holder);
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

// A child with nothing new to say would never notice that we came back wiped or restored.
Task<> TreeServer::greet(SiteId child) {
  const pb::ParentStarted greeting;
  for (Backoff backoff(200ms, 10s);;) {
    const Reply<pb::ParentStarted> reply = co_await site_.rpc.call(child, greeting);
    if (reply) {
      co_return;
    }
    co_await site_.runtime.sleep(backoff.next());
  }
}

Task<Reply<pb::UpdateRecords>> TreeServer::on_update(SiteId caller,
                                                     Message<pb::UpdateRecords> request) {
  const auto link = downlinks_.find(caller);
  if (link == downlinks_.end()) {
    co_return bad_input("{} is not a child of {}: their cluster files differ",
                        site_.cluster.name(caller), site_.cluster.name(site_.self));
  }
  const pb::UpdateRecords& update = request.body;
  if (update.previous() == link->second.cursor && update.token() != update.previous()) {
    apply(caller, update);
  }
  Message<pb::UpdateRecords::Reply> reply;
  reply.body.set_cursor(link->second.cursor);
  FOG_CO_TRY(co_await site_.journal.sync());
  co_return reply;
}

void TreeServer::apply(SiteId child, const pb::UpdateRecords& update) {
  Downlink& link = downlinks_.at(child);
  // The old records stay until the resync ends, so that lookups go on finding what is there.
  if (update.begins_resync()) {
    const std::vector<Cid> known = table_.objects(child);
    link.unconfirmed.emplace(known.begin(), known.end());
  }
  for (const pb::UpdateRecords::Change& change : update.changes()) {
    if (const Result<Cid> object = Cid::from_binary(change.object())) {
      set(*object, child, site_.cluster.find(change.holder()));
      if (link.unconfirmed) {
        link.unconfirmed->erase(*object);
      }
    }
  }
  if (update.ends_resync() && link.unconfirmed) {
    for (const Cid& gone : *link.unconfirmed) {
      set(gone, child, std::nullopt);
    }
    link.unconfirmed.reset();
  }
  updates_received_ += update.changes_size();

  // A resync does not survive a restart, so neither may its cursor.
  link.cursor = update.token();
  pb::StoredCursor stored;
  stored.set_acknowledged(link.unconfirmed ? 0 : link.cursor);
  site_.journal.put(Table::child_cursors, site_.cluster.name(child), stored.SerializeAsString());
}

void TreeServer::report(Figures& figures) const {
  figures["records"] = table_.record_count();
  figures["records_unsent"] = uplink_.backlog();
  figures["record_updates_received"] = updates_received_;
}

}  // namespace fog
