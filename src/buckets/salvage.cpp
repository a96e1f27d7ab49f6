#include "fog/buckets/salvage.hpp"

#include <utility>

#include "fog/buckets/history.hpp"
#include "fog/buckets/restorer.hpp"
#include "fog/storage/hold_reason.hpp"

namespace fog::buckets {
namespace {

void keep_versions(RowEditor& rows, const std::string& row_key, const pb::History& more) {
  pb::History kept;
  kept.ParseFromString(rows.get(Table::salvaged_keys, row_key).value_or(""));
  for (const pb::Version& version : more.versions()) {
    if (find(kept, version.stamp().id()) == nullptr) {
      *kept.add_versions() = version;
    }
  }
  sort(kept);
  rows.put(Table::salvaged_keys, row_key, kept.SerializeAsString());
}

// A key's current version is in two tables, of which either may have lost its row.
void gather_versions(RowEditor& rows) {
  rows.for_each(Table::key_histories, [&](const std::string& key, const std::string& value) {
    if (pb::History history; history.ParseFromString(value)) {
      keep_versions(rows, key, history);
    }
  });
  rows.for_each(Table::current_versions, [&](const std::string& key, const std::string& value) {
    if (pb::ShownVersion shown; shown.ParseFromString(value) && shown.has_version()) {
      pb::History history;
      *history.add_versions() = shown.version();
      keep_versions(rows, key, history);
    }
  });
}

// A dropped version leaves no trace in its key's row, and other sites may still have it, so only
// the log shows the drop. The log also has commits that never took effect, so an edit that adds a
// version is skipped if its key has no row.
void gather_drops(RowEditor& rows) {
  rows.for_each(Table::log, [&](const std::string& place, const std::string& value) {
    pb::LogEntry entry;
    entry.ParseFromString(value);
    for (const pb::Edit& edit : entry.edits()) {
      const std::string row_key = place.substr(0, place.find('\0') + 1) + edit.key();
      if (edit.drops().empty() || (edit.has_adds() && !rows.get(Table::salvaged_keys, row_key))) {
        continue;
      }
      pb::History dropped;
      for (const pb::Dot& id : edit.drops()) {
        *dropped.add_versions() = dropped_version(id);
      }
      keep_versions(rows, row_key, dropped);
    }
  });
}

void hold_named_content(RowEditor& rows, const std::string& site) {
  pb::StoredBucket state;
  state.set_contact(pb::StoredBucket::BLANK);
  state.set_has_salvaged_keys(true);
  visit_stored_keys(
      rows, [&](const std::string& bucket, const std::string& /*key*/, const pb::History& history) {
        rows.put(Table::bucket_states, bucket, state.SerializeAsString());
        for (const pb::Version& version : history.versions()) {
          const Result<Cid> object = Cid::from_binary(version.content().cid());
          if (!object) {
            continue;
          }
          const std::string bucket_hold = Hold{*object, hold::BucketCopy{bucket}}.key();
          if (rows.get(Table::holds, bucket_hold) ||
              (version.content().holder() == site && rows.get(Table::blocks, object->binary()))) {
            rows.put(Table::holds, bucket_hold);
            rows.put(Table::holds, Hold{*object, hold::SalvagedKey{bucket}}.key());
          }
        }
      });
}

std::set<Cid> pin_unnamed_content(RowEditor& rows) {
  std::set<Cid> pinned;
  rows.for_each(Table::holds, [&](const std::string& key, const std::string& /*value*/) {
    const Result<Hold> held = Hold::from_key(key);
    if (!held) {
      return;
    }
    const auto* copy = std::get_if<hold::BucketCopy>(&held->reason);
    if (std::holds_alternative<hold::WriteIntent>(held->reason) ||
        (copy != nullptr &&
         !rows.get(Table::holds, Hold{held->object, hold::SalvagedKey{copy->bucket}}.key()))) {
      rows.erase(Table::holds, key);
      pinned.insert(held->object);
    }
  });
  for (const Cid& object : pinned) {
    rows.put(Table::holds, Hold{object, kPinned}.key());
  }
  return pinned;
}

}  // namespace

std::set<Cid> set_names_aside(RowEditor& rows, const std::string& site) {
  gather_versions(rows);
  gather_drops(rows);
  for (const Table table : {Table::bucket_states, Table::conflicts, Table::current_versions,
                            Table::expiries, Table::key_histories, Table::log, Table::write_intents,
                            Table::releases, Table::touched, Table::uses, Table::writers}) {
    rows.clear(table);
  }
  hold_named_content(rows, site);
  return pin_unnamed_content(rows);
}

void visit_stored_keys(RowEditor& rows, const HistoryVisitor& visit) {
  for (const Table table : {Table::key_histories, Table::salvaged_keys}) {
    rows.for_each(table, [&](const std::string& key, const std::string& value) {
      const std::size_t end = key.find('\0');
      if (pb::History history; end != std::string::npos && history.ParseFromString(value)) {
        visit(key.substr(0, end), key.substr(end + 1), history);
      }
    });
  }
}

}  // namespace fog::buckets
