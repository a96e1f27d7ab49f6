#include "fog/storage/scrubber.hpp"

#include <algorithm>

#include <spdlog/spdlog.h>

#include "fog/storage/object_reader.hpp"

namespace fog {
namespace {

constexpr std::string_view kScrubKey = "scrub";
constexpr std::size_t kObjectsAtOnce = 256;
constexpr std::uint64_t kBytesAtOnce = 256 << 20;
constexpr std::size_t kDamagedAtOnce = 16;
// Further reports of damage are ignored: the next read, or the next pass, finds that damage again.
constexpr std::size_t kMostDoubted = 1024;
constexpr Duration kLongestRest = 1h;
constexpr Duration kFirstRepairRetry = 10s;
constexpr Duration kFileCheckSpacing = 5min;

// How often to look whether a scrub is due.
Duration scrub_spacing(const StorageSettings& settings) {
  return std::min(settings.scrub_interval / 4, kLongestRest);
}

// 4 MiB a second, and no more than 64 blocks.
Duration rest_after(std::uint64_t bytes) {
  return Duration(250ms) * std::max<std::uint64_t>(bytes, kSmallBlockSize) / kLeafSize;
}

}  // namespace

Scrubber::Scrubber(StorageContext& storage)
    : storage_(storage),
      file_checks_(storage.site.runtime, [this] { return check_files_round(); }),
      scrub_job_(storage.site.runtime,
                 {.name = "scrubbing",
                  .delay = scrub_spacing(storage.settings),
                  .period = scrub_spacing(storage.settings),
                  .first_retry = scrub_spacing(storage.settings),
                  .longest_retry = kLongestRest},
                 [this] { return scrub_if_due(); }),
      doubts_job_(storage.site.runtime, {.name = "checking suspect copies"},
                  [this] { return check_doubted(); }),
      repair_job_(storage.site.runtime,
                  {.name = "repairing damaged copies",
                   .delay = kFirstRepairRetry,
                   .first_retry = kFirstRepairRetry,
                   .longest_retry = kLongestRest,
                   .is_quiet = true},
                  [this] { return repair_damaged(); }),
      files_job_(storage.site.runtime,
                 {.name = "looking for lost packs",
                  .period = kFileCheckSpacing,
                  .first_retry = kFirstRepairRetry,
                  .longest_retry = kFileCheckSpacing},
                 [this] { return check_files_if_any(); }) {
  storage.damaged.on_suspicion(std::bind_front(&Scrubber::check_soon, this));
  storage.site.rpc.serve(this, &Scrubber::on_doubt);
  files_job_.wake();
  repair_job_.wake_now();
  if (storage.settings.scrub_interval > Duration()) {
    scrub_job_.wake();
  }
}

Task<Status> Scrubber::scrub_if_due() {
  const SiteContext& site = storage_.site;
  const Result<Row> row = co_await site.journal.get(Table::meta, std::string(kScrubKey));
  const Result<pb::StoredScrub> stored = parse_row<pb::StoredScrub>(row);
  pb::StoredScrub state = stored ? *stored : pb::StoredScrub();
  const Duration now = site.runtime.wall_time().time_since_epoch();
  // The calendar may have been put back.
  const Duration since_last = std::chrono::abs(now - Duration(state.began_ns()));
  if (!state.under_way() && since_last >= storage_.settings.scrub_interval) {
    state.set_under_way(true);
    state.set_began_ns(now.count());
  }
  while (state.under_way()) {
    FOG_CO_TRY(co_await go_on(state));
  }
  co_return ok();
}

Task<Status> Scrubber::go_on(pb::StoredScrub& state) {
  std::optional<Cid> after;
  if (const Result<Cid> last = Cid::from_binary(state.after())) {
    after = *last;
  }
  FOG_CO_ASSIGN(const Findings findings, co_await check_some(after, true));
  state.set_under_way(findings.last.has_value());
  state.set_after(findings.last ? findings.last->binary() : "");
  storage_.site.journal.put(Table::meta, kScrubKey, state.SerializeAsString());
  co_return ok();
}

Task<Result<Scrubber::Findings>> Scrubber::check_some(std::optional<Cid> after, bool slowly) {
  const SiteContext& site = storage_.site;
  const RowRange rest(site.journal, Table::objects, "", after ? just_after(after->binary()) : "");
  FOG_CO_ASSIGN(const RowPage page, co_await read_page(site.runtime, rest, kObjectsAtOnce));
  Findings findings;
  for (const auto& [key, value] : page.rows) {
    if (findings.bytes >= kBytesAtOnce || findings.damaged.size() == kDamagedAtOnce) {
      co_return findings;
    }
    FOG_CO_ASSIGN(findings.last, Cid::from_binary(key));
    FOG_CO_TRY(co_await check_object(*findings.last, slowly, findings));
  }
  if (!page.more) {
    findings.last.reset();
  }
  co_return findings;
}

Task<Reply<pb::DoubtCopy>> Scrubber::on_doubt(SiteId /*caller*/, Message<pb::DoubtCopy> request) {
  FOG_CO_ASSIGN(const Cid object, Cid::from_binary(request.body.object()));
  suspect(object);
  co_return empty_reply<pb::DoubtCopy>();
}

// Two sites with the same damage would otherwise ask each other to scrub for ever, so known damage
// is not checked again here.
void Scrubber::suspect(const Cid& object) {
  if (!storage_.damaged.all().contains(object)) {
    check_soon(object);
  }
}

void Scrubber::check_soon(const Cid& object) {
  if (doubted_.size() < kMostDoubted && doubted_.insert(object).second) {
    doubts_job_.wake();
  }
}

// Checking a copy repairs it, if some site has the blocks that it lacks.
Task<Status> Scrubber::repair_damaged() {
  const std::set<Cid>& damaged = storage_.damaged.all();
  for (auto next = damaged.begin(); next != damaged.end();) {
    const Cid object = *next;
    if (!being_checked_.contains(object)) {
      co_await verify(object);
    }
    next = damaged.upper_bound(object);
  }
  co_return damaged.empty() ? ok() : unavailable("{} copies are still damaged", damaged.size());
}

// It also starts the repair of damaged copies that were not checked when the damage was found.
Task<Status> Scrubber::check_files_if_any() {
  if (!storage_.damaged.all().empty()) {
    repair_job_.wake();
  } else if (!repair_job_.is_idle()) {
    repair_job_.wake_now();  // Something else has repaired the last copy, so its backoff can end.
  } else if (storage_.blocks.store().used() == 0) {
    co_return ok();
  }
  co_return co_await check_files();
}

Task<Status> Scrubber::check_files_round() {
  BlockStore& store = storage_.blocks.store();
  FOG_CO_ASSIGN(const bool is_news,
                co_await storage_.site.runtime.offload([&] { return store.has_lost_files(); }));
  has_lost_files_ = has_lost_files_ || is_news;
  if (has_lost_files_) {
    FOG_CO_TRY(co_await count_lost_copies());
    has_lost_files_ = false;
  }
  co_return co_await storage_.damaged.announce();
}

Task<Status> Scrubber::count_lost_copies() {
  const SiteContext& site = storage_.site;
  BlockStore& store = storage_.blocks.store();
  std::uint64_t count = 0;
  for (std::string first;;) {
    const RowRange rest(site.journal, Table::objects, "", first);
    FOG_CO_ASSIGN(const RowPage page, co_await read_page(site.runtime, rest, kObjectsAtOnce));
    for (const auto& [key, value] : page.rows) {
      FOG_CO_ASSIGN(const Cid object, Cid::from_binary(key));
      FOG_CO_ASSIGN(const auto row, parse_row<pb::StoredObject>(Row(value)));
      if (row.size() <= kSmallBlockSize) {
        continue;
      }
      const auto look = [&] { return store.has_lost_blocks(row.owner()); };
      FOG_CO_ASSIGN(const bool has_lost, co_await site.runtime.offload(look));
      if (has_lost) {
        ++count;
        storage_.damaged.add(object);
        check_soon(object);
      }
    }
    if (!page.more) {
      break;
    }
    first = just_after(page.rows.back().first);
  }
  if (count > 0) {
    spdlog::error("pack files are missing or cut short, and with them parts of {} copies", count);
  }
  co_return ok();
}

Task<Result<bool>> Scrubber::verify(Cid object) {
  Findings findings;
  co_return co_await check_object(object, false, findings);
}

Task<Status> Scrubber::check_doubted() {
  while (!doubted_.empty()) {
    const Cid object = *doubted_.begin();
    co_await verify(object);
    doubted_.erase(object);
  }
  co_return ok();
}

Task<Result<bool>> Scrubber::check_object(Cid object, bool slowly, Findings& findings) {
  const auto transfer = std::make_shared<Transfer>(storage_, object, Transfer::Purpose::scrub);
  FOG_CO_ASSIGN(const bool complete, co_await storage_.catalog.contains(object));
  if (!complete) {
    storage_.damaged.remove(object);
    co_return false;
  }
  const auto checking = being_checked_.insert(object);
  Status sound = co_await check_blocks(transfer, slowly, findings);
  if (!transfer->trace().sources.empty()) {
    const Status stored = co_await transfer->flush();
    sound = sound ? stored : sound;
  }
  being_checked_.erase(checking);
  ++findings.objects;
  ++objects_;
  findings.blocks_mended += transfer->blocks_repaired();
  blocks_mended_ += transfer->blocks_repaired();
  if (sound) {
    storage_.damaged.remove(object);
    co_return true;
  }
  FOG_CO_ASSIGN(const bool held, co_await storage_.catalog.is_held(object));
  if (held) {
    ++failures_;
    spdlog::error("the scrub cannot repair a copy: {}", sound.error().message());
    findings.damaged.emplace_back(object, sound.error());
    storage_.damaged.add(object);
  } else {
    ++findings.copies_dropped;
    storage_.catalog.discard(object);
    storage_.damaged.remove(object);
  }
  FOG_CO_TRY(co_await storage_.damaged.announce());
  co_return false;
}

// A leaf that no site has does not stop the repair of the other leaves.
Task<Status> Scrubber::check_blocks(std::shared_ptr<Transfer> transfer, bool slowly,
                                    Findings& findings) {
  ObjectReader reader(storage_, transfer, {});
  FOG_CO_TRY(co_await reader.open());
  for (Status sound;;) {
    FOG_CO_ASSIGN(const std::optional<DagCursor::Step> leaf, co_await reader.next_leaf());
    if (!leaf) {
      co_return sound;
    }
    if (leaf->link.cid != transfer->object()) {
      const Future<Result<Bytes>> block =
          transfer->block({leaf->link.cid, leaf->link.content_size, leaf->offset});
      co_await block.wait();
      sound = sound ? status_of(block.value()) : sound;
    }
    findings.bytes += leaf->link.content_size;
    if (slowly) {
      co_await storage_.site.runtime.sleep(rest_after(leaf->link.content_size));
    }
  }
}

void Scrubber::report(Counters& counters) const {
  counters["copies_damaged"] = storage_.damaged.all().size();
  counters["packs_unlisted"] = storage_.blocks.store().unlisted_files();
  counters["scrub_objects_checked"] = objects_;
  counters["scrub_blocks_mended"] = blocks_mended_;
  counters["scrub_failures"] = failures_;
}

}  // namespace fog
