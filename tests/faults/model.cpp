#include "model.hpp"

#include <spdlog/spdlog.h>

#include "fog/clusters/simulated.hpp"
#include "fog/testing/content.hpp"

namespace fog::faults {

Model::Model(std::uint64_t seed, Tally& counts)
    : sim(simulate_random_tree(kFewestSites + seed % 5, {.seed = seed, .longest_clock_error = 1h})),
      tally(counts) {
  // With a short grace period repairs begin while the faults last, and the sites ask far more
  // often.
  const Duration grace = world().chance(0.25) ? 40s : 600s;
  for (const SiteId site : sim->cluster().sites()) {
    sim->kill(site);
    SiteSettings& settings = sim->settings(site);
    settings.lookup = world().chance(0.5) ? LookupMode::recursive : LookupMode::iterative;
    settings.repair.grace = grace;
    if (world().chance(0.3)) {
      settings.storage.quota = 100'000 + world().below(400'000);
    }
    sim->start(site).value();
  }
}

SiteId Model::any_site() const {
  const std::vector<SiteId>& sites = sim->cluster().sites();
  return sites[world().below(sites.size())];
}

Object& Model::any_object() {
  return objects.empty() ? new_object() : objects[world().below(objects.size())];
}

Object& Model::new_object() {
  std::size_t size = 100 + world().below(3000);
  if (world().chance(0.25)) {
    size += world().chance(0.05) ? kLeafSize : kSmallBlockSize;
  }
  const Bytes content(noise(size, 1 + objects.size()));
  return objects.emplace_back(Object{content, cid_of(content.view())});
}

void Model::note(const std::string& kind, const std::string& detail) const {
  ++tally[kind];
  spdlog::info("{:.3f} s: {} {}", to_ms(world().now().time_since_epoch()) / 1000, kind, detail);
}

bool Model::has_sound_copy(SiteId site, const Object& object) const {
  return sim->is_running(site) && !object.damaged_at.contains(site) &&
         sim->run(site, sim->site(site).objects().catalog().contains(object.cid)).value();
}

void Model::lose_disk(SiteId site) {
  note("lost disk", name(site));
  lost_disks.insert(site);
  for (Object& object : objects) {
    object.keepers.erase(site);
    object.inherited = false;
  }
  for (Key& key : keys) {
    if (key.witness == site || leavers.contains(key.witness)) {
      key.must = Key::Must::either;
    }
  }
}

void Model::hand_over(SiteId site) {
  for (Object& object : objects) {
    // The heir may have taken it over long ago, and lost or unpinned it since.
    object.inherited |= object.keepers.erase(site) > 0 && lost_disks.empty() && !object.unpinned;
  }
}

bool Model::must_be_readable(const Key& key) const {
  if (!key.object->damaged_at.empty() || lost_disks.contains(key.writer)) {
    return false;
  }
  if (leavers.contains(key.writer)) {
    return lost_disks.empty();
  }
  return policy.copies() > 0 || lost_disks.size() <= policy.parity();
}

}  // namespace fog::faults
