#include "fog/site/salvage.hpp"

#include <sys/stat.h>
#include <unistd.h>

#include <memory>
#include <utility>

#include "fog/buckets/bucket_record.hpp"
#include "fog/buckets/bucket_rows.hpp"
#include "fog/buckets/salvage.hpp"
#include "fog/disk/local_disk.hpp"
#include "fog/disk/rocks_salvage.hpp"
#include "fog/disk/sync_mark.hpp"
#include "fog/locator/record_stream.hpp"
#include "fog/proto/durability.pb.h"
#include "fog/site/file_cluster_store.hpp"
#include "fog/site/settings.hpp"
#include "fog/storage/unlisted_packs.hpp"

namespace fog {
namespace {

// The new database has the first name while it is being made, and the second once it is finished.
constexpr const char* kUnfinishedDatabase = "db.unfinished";
constexpr const char* kFinishedDatabase = "db.salvaged";

// The other sites and the health scanner make these rows again, as they do for a wiped site.
void forget_derived_rows(RowEditor& rows) {
  for (const Table table :
       {Table::child_cursors, Table::dht_announcements, Table::dht_records, Table::records,
        Table::unsent_records, Table::backlog, Table::health_totals, Table::object_health}) {
    rows.clear(table);
  }
  rows.erase(Table::meta, kUplinkCursorKey);
}

void add_listed_sites(const pb::History& ledger_entry, std::set<std::string>& sites) {
  for (const pb::Version& version : ledger_entry.versions()) {
    pb::Pieces entry;
    if (version.attributes_size() == 1 && entry.ParseFromString(version.attributes(0).value())) {
      for (const pb::Piece& piece : entry.pieces()) {
        if (!piece.damaged()) {
          sites.insert(piece.site());
        }
      }
    }
  }
}

// A damaged shard stands for the object that it is a shard of.
std::multimap<std::string, Cid> objects_behind(RowEditor& rows, const std::set<Cid>& damaged) {
  std::multimap<std::string, Cid> objects;
  for (const Cid& object : damaged) {
    objects.emplace(object.binary(), object);
  }
  rows.for_each(Table::local_pieces, [&](const std::string& key, const std::string& value) {
    pb::StoredLocalPieces local_pieces;
    local_pieces.ParseFromString(value);
    for (const pb::Piece& shard : local_pieces.shards()) {
      if (const Result<Cid> cid = Cid::from_binary(shard.cid()); cid && damaged.contains(*cid)) {
        objects.emplace(key.substr(key.find('\0') + 1), *cid);
      }
    }
  });
  return objects;
}

void describe_damage(RowEditor& rows, const std::string& site, SalvageReport& report) {
  const auto objects = objects_behind(rows, report.objects.damaged);
  const auto for_each_of = [&](const std::string& cid, const auto& act) {
    for (auto [next, end] = objects.equal_range(cid); next != end; ++next) {
      act(report.damaged[next->second]);
    }
  };
  buckets::visit_stored_keys(rows, [&](const std::string& bucket, const std::string& key,
                                       const pb::History& history) {
    if (buckets::is_hidden_key(key)) {
      for_each_of(key.substr(1), [&](auto& about) { add_listed_sites(history, about.restore_at); });
      return;
    }
    for (const pb::Version& version : history.versions()) {
      for_each_of(version.content().cid(), [&](auto& about) {
        about.keys.insert(buckets::split_bucket_id(bucket).first + '/' + key);
      });
    }
  });
  for (const Cid& object : report.objects.damaged) {
    report.damaged[object].restore_at.erase(site);
  }
}

Status move_path(const std::filesystem::path& from, const std::filesystem::path& to) {
  if (::rename(from.c_str(), to.c_str()) != 0) {
    return errno_error(fmt::format("cannot rename {} to {}", from.native(), to.native()));
  }
  return sync_directory(to.parent_path());
}

// Gives where the old database is now, or nothing if there was none.
Result<std::filesystem::path> put_in_place(const std::filesystem::path& data) {
  const std::filesystem::path database = data / kDatabaseDirectory;
  std::filesystem::path aside;
  if (std::error_code failure; std::filesystem::exists(database, failure)) {
    for (int number = 1; aside.empty() || std::filesystem::exists(aside, failure); ++number) {
      aside = data / fmt::format("db.damaged-{}", number);
    }
    FOG_TRY(move_path(database, aside));
  }
  FOG_TRY(move_path(data / kFinishedDatabase, database));
  FOG_TRY(move_path(SyncMark::path_for(data / kUnfinishedDatabase), SyncMark::path_for(database)));
  return aside;
}

void remove_leftovers(const std::filesystem::path& data) {
  const std::filesystem::path fresh = data / kUnfinishedDatabase;
  std::error_code ignored;
  for (const std::filesystem::path& leftover :
       {fresh, SyncMark::path_for(fresh), std::filesystem::path(fresh.native() + ".scratch"),
        data / kFinishedDatabase}) {
    std::filesystem::remove_all(leftover, ignored);
  }
}

Result<SalvageReport> make_new_database(const std::filesystem::path& data, const DataOwner& owner) {
  const std::filesystem::path fresh = data / kUnfinishedDatabase;
  FOG_ASSIGN(const SalvagedRows rows, salvage_rows(data / kDatabaseDirectory, fresh));
  FOG_ASSIGN(std::unique_ptr<Disk> disk, open_local_disk(data, kUnfinishedDatabase));
  const bool has_all_rows = rows.is_complete && check_identity(*disk, owner);
  FOG_ASSIGN(SalvageReport report, salvage_disk(*disk, owner, has_all_rows));
  disk.reset();
  report.findings.insert(report.findings.begin(), rows.findings.begin(), rows.findings.end());
  return report;
}

Result<SalvageReport> replace_database(const std::filesystem::path& data, const DataOwner& owner) {
  remove_leftovers(data);
  Result<SalvageReport> report = make_new_database(data, owner);
  if (!report) {
    remove_leftovers(data);
    return report.error().code() == Code::no_space
               ? report.error().within("salvage needs room for a second copy of the database")
               : report.error();
  }
  FOG_TRY(move_path(data / kUnfinishedDatabase, data / kFinishedDatabase));
  FOG_ASSIGN(report->kept_aside, put_in_place(data));
  return report;
}

// Files that another user makes here would keep the site from starting.
Status check_may_write(const std::filesystem::path& data) {
  struct stat status{};
  if (::stat(data.c_str(), &status) != 0) {
    return errno_error(data.native(), Code::bad_input);
  }
  if (status.st_uid != ::geteuid()) {
    return bad_input("{} belongs to user {}: run this as that user", data.native(), status.st_uid);
  }
  if (::access(data.c_str(), W_OK) != 0) {
    return errno_error(data.native(), Code::bad_input)
        .within("copy the site's directory to a disk that takes writes, and salvage the copy");
  }
  return ok();
}

}  // namespace

Result<SalvageReport> salvage_disk(Disk& disk, const DataOwner& owner, bool has_all_rows) {
  FOG_TRY(check_owner(disk.database(), owner));
  SalvageReport report{.has_all_rows = has_all_rows};
  RowEditor rows(disk.database());
  if (has_all_rows) {
    FOG_ASSIGN(const std::set<std::uint64_t> unlisted, record_unlisted_packs(disk));
    if (!unlisted.empty()) {
      report.findings.emplace_back("it lacks the rows of the latest content in the packs");
      report.has_all_rows = false;
    }
    FOG_ASSIGN(report.objects, unlisted.empty() ? verify_objects(disk) : rebuild_objects(disk));
  } else {
    forget_derived_rows(rows);
    rows.put(Table::meta, kIdentityKey, owner.identity("").SerializeAsString());
    const std::set<Cid> unnamed = buckets::set_names_aside(rows, owner.site);
    FOG_TRY(rows.flush());
    FOG_ASSIGN(report.objects, rebuild_objects(disk));
    for (const Cid& object : unnamed) {
      if (!report.objects.damaged.contains(object)) {
        report.objects.found.insert(object);
        --report.objects.sound;
      }
    }
  }
  describe_damage(rows, owner.site, report);
  FOG_TRY(rows.flush());
  FOG_TRY(disk.database().sync());
  return report;
}

Result<SalvageReport> salvage_site(const SiteDirectory& directory) {
  const std::filesystem::path data = directory.data();
  FOG_TRY(check_may_write(data));
  const Result<Fd> lock = directory.lock();
  if (!lock) {
    return lock.error().within("the site must be stopped first");
  }
  FOG_ASSIGN(const SiteSettings settings, read_settings(directory.settings_file()));
  FOG_ASSIGN(std::string authority, read_file(directory.authority_file(), kMaxPemSize));
  const FileClusterStore store(directory.cluster_file(), std::move(authority));
  const DataOwner owner{settings.name, store.cluster_id()};

  // While the old database is in place the site may have run, which would make the salvaged
  // database out of date.
  if (std::error_code failure; std::filesystem::exists(data / kFinishedDatabase, failure) &&
                               !std::filesystem::exists(data / kDatabaseDirectory, failure)) {
    FOG_TRY(put_in_place(data));
  }
  Result<std::unique_ptr<Disk>> disk = inspect_local_disk(data);
  if (!disk && disk.error().code() == Code::not_found) {
    return SalvageReport();
  }
  if (!disk && !is_database_damage(disk.error())) {
    return disk.error();
  }
  if (disk) {
    FOG_TRY(check_owner((*disk)->database(), owner));
  }
  const bool is_sound = disk && check_identity(**disk, owner);
  disk = nullptr;
  if (!is_sound) {
    return replace_database(data, owner);
  }
  FOG_ASSIGN(const std::unique_ptr<Disk> sound, open_local_disk(data));
  return salvage_disk(*sound, owner, true);
}

}  // namespace fog
