#include "fog/lab/sites.hpp"

#include "fog/proto/storage.pb.h"

namespace fog::lab {
namespace {

// No real read fails with this code, so it can stand for wrong bytes.
constexpr Code kWrongBytes = Code::condition_not_met;

Status damage_extent(Disk& disk, const pb::StoredBlock::Extent& extent) {
  FOG_ASSIGN(const std::shared_ptr<File> pack, disk.open_pack(extent.pack()));
  std::string first(1, '\0');
  FOG_TRY(pack->read(extent.offset(), first));
  ++first[0];
  FOG_TRY(pack->write(extent.offset(), first));
  return pack->sync();
}

}  // namespace

SiteSettings settings_for(const System& system) {
  SiteSettings settings;
  if (system.kind == System::Kind::tree_recursive) {
    settings.lookup = LookupMode::recursive;
  }
  if (system.kind == System::Kind::dht) {
    settings.locator = LocatorKind::dht;
    settings.keepers = system.keepers;
  }
  return settings;
}

Status check_piece(Content& expected, std::string_view piece) {
  return expected.next(piece.size()) == piece ? ok()
                                              : Error(kWrongBytes, "a read gave wrong bytes");
}

Result<Outcome> outcome_of(const Status& read, const Content& unread, const Trace& trace,
                           const Cluster& cluster, Instant started, Instant ended) {
  Outcome outcome{.started_ms = to_ms(started.time_since_epoch()),
                  .ended_ms = to_ms(ended.time_since_epoch()),
                  .lookup_ms = to_ms(trace.lookup),
                  .read_ms = to_ms(ended - started)};
  if (!read && read.error().code() == kWrongBytes) {
    return failed("{}", read.error().message());
  }
  if (!read) {
    outcome.failure = read.error();
  } else if (unread.bytes_left() > 0) {
    return failed("a read ended {} bytes early", unread.bytes_left());
  }
  for (const Trace::Question& question : trace.asked) {
    outcome.asked.push_back(cluster.member(question.site).value());
  }
  return outcome;
}

Status damage_blocks(Disk& disk) {
  WriteBatch rows;
  Status damaged;
  FOG_TRY(disk.database().scan(Table::blocks, "", [&](std::string_view key, std::string_view row) {
    pb::StoredBlock block;
    if (!block.ParseFromString(std::string(row))) {
      damaged = failed("the row of a block cannot be read");
    } else if (block.has_extent()) {
      damaged = damage_extent(disk, block.extent());
    } else if (!block.content().empty()) {
      ++block.mutable_content()->front();
      rows[row_key(Table::blocks, key)] = block.SerializeAsString();
    }
    return damaged.has_value();
  }));
  FOG_TRY(damaged);
  FOG_TRY(disk.database().write(rows));
  return disk.database().sync();
}

}  // namespace fog::lab
