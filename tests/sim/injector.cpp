#include "injector.hpp"

#include <array>
#include <utility>
#include <vector>

#include <gtest/gtest.h>

#include "fog/testing/matchers.hpp"
#include "workload.hpp"

namespace fog::faults {
namespace {

// It keeps its disk and is never removed, or the bucket itself might go.
constexpr SiteId kLastingSite = 0;

}  // namespace

void Injector::act() {
  World& world = model_.world();
  const SiteId site = model_.any_site();
  const std::uint64_t choice = world.below(13);
  if (choice < 3) {
    break_site(site);
  } else if (choice < 6) {
    break_network(site);
  } else if (choice < 9) {
    break_disk(site);
  } else if (choice < 10) {
    model_.note("healed network");
    sim_.internet().heal();
  } else if (choice < 11) {
    change_cluster(site);
  } else if (choice < 12) {
    break_clock(site);
  } else {
    repair_disk(site);
    start(site);
  }
}

void Injector::break_site(SiteId site) {
  World& world = model_.world();
  if (world.chance(0.3)) {
    model_.note("kill", model_.name(site));
    sim_.kill(site);
  } else {
    model_.note("power loss", model_.name(site));
    sim_.power_off(site, world.chance(0.5) ? 1 : 0.6);
    model_.note_losses();
  }
  if (world.chance(0.5)) {
    start(site);
  }
}

void Injector::break_network(SiteId site) {
  World& world = model_.world();
  Internet& internet = sim_.internet();
  const SiteId other = model_.any_site();
  const std::string pair = model_.name(site) + " " + model_.name(other);
  switch (world.below(6)) {
    case 0:
      model_.note("partition", pair);
      return internet.partition({site, other});
    case 1:
    case 2:
      if (site != other) {
        model_.note("one-way cut", pair);
        internet.block(site, other);
      }
      return;
    case 3:
      model_.note("packet loss");
      return set_loss(0.1);
    case 4:
      model_.note("delay");
      return internet.set_jitter(world.up_to(300ms));
    default:
      model_.note("duplication");
      return internet.set_duplication(0.2);
  }
}

void Injector::break_disk(SiteId site) {
  const std::uint64_t choice = model_.world().below(15);
  if (choice < 5) {
    damage_blocks(site);
  } else if (choice < 7) {
    model_.note("full disk", model_.name(site));
    set_full(site, true);
  } else if (choice < 8) {
    model_.note("backup");
    for (int count = 0; count < 8; ++count) {
      const SiteId each = model_.any_site();
      backups_[each] = sim_.disk(each).content();
    }
  } else if (choice < 10) {
    replace_disk(site, backups_[site]);
  } else if (choice < 12) {
    lose_pack(site);
  } else if (choice < 13) {
    model_.note("read-only disk", model_.name(site));
    read_only_.insert(site);
    sim_.disk(site).set_broken(true);
  } else {
    damage_database(site);
  }
}

void Injector::damage_blocks(SiteId site) {
  for (int attempt = 0; attempt < 4; ++attempt) {
    Object& object = model_.any_object();
    const std::size_t offset = model_.world().below(object.content.size() - 32);
    if (sim_.disk(site).damage(object.content.view().substr(offset, 32)) > 0) {
      model_.note("damage", object.cid.text() + " at " + model_.name(site));
      object.damaged_at.insert(site);
    }
  }
  model_.note_losses();
}

void Injector::lose_pack(SiteId site) {
  auto& packs = sim_.disk(site).content().packs;
  if (packs.empty()) {
    return;
  }
  const auto pack = std::next(packs.begin(), static_cast<int>(model_.world().below(packs.size())));
  model_.note("missing pack", model_.name(site));
  // Parity shows nothing of its object, so any large one may have had a shard there.
  for (Object& object : model_.objects) {
    if (object.content.size() > kSmallBlockSize) {
      object.damaged_at.insert(site);
    }
  }
  packs.erase(pack);
  model_.note_losses();
}

// Whatever is left of the database, the site must refuse it, and leave its packs alone.
void Injector::damage_database(SiteId site) {
  if (site == kLastingSite) {
    return;
  }
  World& world = model_.world();
  MemoryDisk& disk = sim_.disk(site);
  sim_.power_off(site);
  repair_disk(site);
  const std::uint64_t pack_bytes = disk.pack_bytes();
  const std::uint64_t choice = world.below(4);
  if (choice == 0 && !disk.content().packs.empty()) {
    model_.note("lost database", model_.name(site));
    disk.content().rows.clear();
  } else if (choice == 1 && !backups_[site].rows.empty()) {
    model_.note("database gone back", model_.name(site));
    disk.content().rows = backups_[site].rows;
    disk.lose_rows(0);
  } else {
    model_.note("damaged database", model_.name(site));
    disk.lose_rows(choice == 2 ? 0.02 : 0.3);
  }
  EXPECT_TRUE(fails_with(sim_.start(site), Code::failed, "fog salvage"));
  EXPECT_EQ(disk.pack_bytes(), pack_bytes) << "a damaged database has cost a block";
  disk.content().is_database_damaged = true;

  // A pin whose blocks are all there has to outlast the salvage, with or without its rows. Only if
  // its row is lost and another hold explains the copy is there no trace of it.
  const auto& rows = disk.content().rows;
  const auto has_left_a_trace = [&](const Cid& object) {
    const std::string holds = row_key(Table::holds, object.binary());
    const auto first = rows.lower_bound(holds);
    return rows.contains(row_key(Table::holds, Hold{object, kPinned}.key())) ||
           first == rows.end() || !first->first.starts_with(holds);
  };
  std::vector<Object*> still_kept;
  for (Object& object : model_.objects) {
    if (choice != 1 && object.keepers.contains(site) && model_.has_blocks(site, object) &&
        has_left_a_trace(object.cid)) {
      still_kept.push_back(&object);
    }
  }
  model_.lose_disk(site);
  for (Object* object : still_kept) {
    object->keepers.insert(site);
  }
  if (world.chance(0.7)) {
    start(site);
  }
}

void Injector::salvage(SiteId site) {
  model_.note("salvage", model_.name(site));
  repair_disk(site);
  const std::uint64_t pack_bytes = sim_.disk(site).pack_bytes();
  const Result<SalvageReport> report = sim_.salvage(site);
  ASSERT_TRUE(succeeded(report));
  EXPECT_EQ(sim_.disk(site).pack_bytes(), pack_bytes) << "the salvage has cost a block";
  for (Object& object : model_.objects) {
    if (report->objects.damaged.contains(object.cid)) {
      object.damaged_at.insert(site);
    }
  }
  for (Key& key : model_.keys) {
    key.may_return = true;
  }
}

void Injector::break_clock(SiteId site) {
  using std::chrono::days;
  const std::array<Duration, 5> errors{-SimRuntime::kBeginning.time_since_epoch(), days(-400),
                                       days(30), days(15 * 365), Duration()};
  model_.note("clock jump", model_.name(site));
  wrong_clocks_.insert(site);
  sim_.set_clock_error(site, errors.at(model_.world().below(errors.size())));
}

// A command may fail for the faults around it, and have taken effect all the same.
void Injector::change_cluster(SiteId site) {
  World& world = model_.world();
  for (int count = 0; count < 4; ++count) {
    world.at(world.now() + world.up_to(300ms), [this] { start_request(model_); });
  }
  const std::uint64_t choice = world.below(10);
  if (choice < 4) {
    model_.note("new tree");
    std::ignore = sim_.retree_at_random();
  } else if (choice < 5) {
    model_.note("measured tree");
    std::ignore = sim_.retree_by_measuring();
  } else if (choice < 7) {
    const std::string name = fmt::format("s{}", sim_.cluster().size());
    model_.note("new site", name + " beside " + model_.name(site));
    std::ignore = sim_.add_site(name, {{site, 1 + world.below(20)}});
  } else if (site != kLastingSite && sim_.cluster().sites().size() > kFewestSites) {
    remove(site);
  }
  world.run_for(300ms);
}

void Injector::remove(SiteId site) {
  if (model_.world().chance(0.3)) {
    model_.note("lost site", model_.name(site));
    sim_.power_off(site);
    std::ignore = sim_.remove_lost_site(site);
    model_.lose_disk(site);
    return;
  }
  model_.note("leaving site", model_.name(site));
  model_.leavers.insert(site);
  std::ignore = sim_.remove_site(site, 20s);
  if (!sim_.cluster().contains(site)) {
    model_.note("handover", model_.name(site));
    sim_.power_off(site);
    model_.hand_over(site);
  }
}

void Injector::replace_disk(SiteId site, MemoryDisk::Content content) {
  if (site == kLastingSite) {
    return;
  }
  model_.note(content.rows.empty() ? "wipe" : "restore", model_.name(site));
  sim_.power_off(site);
  sim_.disk(site).content() = std::move(content);
  model_.lose_disk(site);
  start(site);
}

void Injector::set_full(SiteId site, bool full) {
  sim_.disk(site).set_full(full);
  if (full) {
    model_.full_disks.insert(site);
  } else {
    model_.full_disks.erase(site);
  }
}

// After a failed sync a site needs a restart.
void Injector::repair_disk(SiteId site) {
  set_full(site, false);
  if (read_only_.erase(site) > 0) {
    sim_.kill(site);
    sim_.disk(site).set_broken(false);
  }
}

void Injector::set_loss(double share) {
  const std::vector<Graph::Link>& links = sim_.internet().cluster().graph().links;
  for (std::size_t link = 0; link < links.size(); ++link) {
    sim_.internet().set_loss(link, static_cast<SiteId>(links[link].from), share);
    sim_.internet().set_loss(link, static_cast<SiteId>(links[link].to), share);
  }
}

void Injector::start(SiteId site) {
  if (!sim_.is_running(site) && sim_.disk(site).content().is_database_damaged) {
    salvage(site);
  }
  if (!sim_.is_running(site)) {
    model_.note("start", model_.name(site));
    EXPECT_TRUE(succeeded(sim_.start(site)));
  }
}

void Injector::steady() {
  model_.note("steady spell");
  set_loss(0);
  sim_.internet().set_jitter(5ms);
}

void Injector::heal() {
  steady();
  model_.note("healing");
  sim_.internet().heal();
  for (const SiteId site : sim_.cluster().sites()) {
    repair_disk(site);
    start(site);
  }
  for (const SiteId site : std::exchange(wrong_clocks_, {})) {
    sim_.set_clock_error(site, Duration());
  }
  std::ignore = sim_.spread_description();
  for (const SiteId site : std::vector(sim_.cluster().sites())) {
    if (sim_.cluster().is_leaving(site)) {
      std::ignore = sim_.cancel_removal(site);
    }
  }
}

}  // namespace fog::faults
