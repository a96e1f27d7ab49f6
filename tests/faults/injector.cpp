#include "injector.hpp"

#include <utility>

#include <gtest/gtest.h>

#include "fog/testing/matchers.hpp"

namespace fog::faults {

void Injector::act() {
  World& world = model_.world();
  const SiteId site = model_.any_site();
  const std::uint64_t choice = world.below(10);
  if (choice < 3) {
    break_site(site);
  } else if (choice < 6) {
    break_network(site);
  } else if (choice < 8) {
    break_disk(site);
  } else if (choice < 9) {
    model_.note("healed network");
    sim_.internet().heal();
  } else {
    sim_.disk(site).set_full(false);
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
  World& world = model_.world();
  MemoryDisk& disk = sim_.disk(site);
  const std::uint64_t choice = world.below(10);
  if (choice < 5) {
    for (int attempt = 0; attempt < 4; ++attempt) {
      Object& object = model_.any_object();
      const std::size_t offset = world.below(object.content.size() - 32);
      if (disk.damage(object.content.view().substr(offset, 32)) > 0) {
        model_.note("damage", object.cid.text() + " at " + model_.name(site));
        object.damaged_at.insert(site);
      }
    }
  } else if (choice < 7) {
    model_.note("full disk", model_.name(site));
    disk.set_full(true);
  } else if (choice < 8) {
    model_.note("backup", model_.name(site));
    backups_[site] = disk.content();
  } else {
    replace_disk(site, backups_[site]);
  }
}

// One disk at least stays, or the bucket itself might go.
void Injector::replace_disk(SiteId site, MemoryDisk::Content content) {
  if (site == sim_.cluster().sites().front()) {
    return;
  }
  model_.note("lost disk", model_.name(site));
  model_.note(content.rows.empty() ? "wipe" : "restore");
  sim_.power_off(site);
  sim_.disk(site).content() = std::move(content);
  model_.lose_disk(site);
  start(site);
}

void Injector::set_loss(double share) {
  const std::vector<Graph::Link>& links = sim_.internet().cluster().graph().links;
  for (std::size_t link = 0; link < links.size(); ++link) {
    sim_.internet().set_loss(link, static_cast<SiteId>(links[link].from), share);
    sim_.internet().set_loss(link, static_cast<SiteId>(links[link].to), share);
  }
}

void Injector::start(SiteId site) {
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
    sim_.disk(site).set_full(false);
    start(site);
  }
}

}  // namespace fog::faults
