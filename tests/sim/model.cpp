#include "model.hpp"

#include <algorithm>

#include <spdlog/spdlog.h>

#include "fog/clusters/simulated.hpp"
#include "fog/disk/row_range.hpp"
#include "fog/storage/packed_block_store.hpp"
#include "fog/testing/content.hpp"

namespace fog::faults {

namespace {

// A site may be dropping its copy on the word of one whose disk is destroyed just then.
constexpr Duration kLongestDrop = 15s;

// A site with a full disk may have dropped its copy long before the disk shows that.
bool holds_for_bucket(SimCluster& sim, SiteId site, const Object& object) {
  const std::string key = object.cid.binary() + 'b' + kBucket + "~1";
  if (!sim.disk(site).content().rows.contains(row_key(Table::holds, key))) {
    return false;
  }
  bool is_dropped = sim.is_running(site);
  if (is_dropped) {
    const RowRange with_unwritten(sim.site(site).context().journal, Table::holds, key);
    with_unwritten.scan("", [&](auto /*key*/, auto /*row*/) { return is_dropped = false; }).value();
  }
  return !is_dropped;
}

void excuse_keys_without_a_copy(Model& model) {
  for (Key& key : model.keys) {
    key.lost_last_copy = key.lost_last_copy || model.sound_holders(*key.object).empty();
  }
}

}  // namespace

Model::Model(std::uint64_t seed, std::size_t sites, Tally& counts)
    : sim(simulate_random_tree(sites, {.seed = seed, .longest_clock_error = 1h})), tally(counts) {
  // With a short grace period repairs begin while the faults last, and the sites ask far more
  // often: each asks every other, so that is for small clusters.
  const Duration grace = sites <= 12 && world().chance(0.25) ? 40s : 600s;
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

bool Model::has_blocks(SiteId site, const Object& object) const {
  const std::unique_ptr<BlockStore> store = open_packed_block_store(sim->disk(site)).value();
  bool has_all = object.cid.is_leaf() || store->get(object.cid).has_value();
  for (std::size_t offset = 0; has_all && offset < object.content.size(); offset += kLeafSize) {
    const Cid leaf = object.cid.is_leaf()
                         ? object.cid
                         : link_to_leaf(object.content.view().substr(offset, kLeafSize)).cid;
    has_all = store->get(leaf).has_value();
  }
  return has_all;
}

std::vector<SiteId> Model::sound_holders(const Object& object) const {
  std::vector<SiteId> sites = sim->cluster().sites();
  std::erase_if(sites, [&](SiteId site) {
    return !holds_for_bucket(*sim, site, object) || !has_blocks(site, object);
  });
  return sites;
}

void Model::note_losses() {
  excuse_keys_without_a_copy(*this);
  world().at(world().now() + kLongestDrop, [this] { excuse_keys_without_a_copy(*this); });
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
  note_losses();
}

void Model::hand_over(SiteId site) {
  for (Object& object : objects) {
    // The heir may have taken it over long ago, and lost or unpinned it since.
    object.inherited |= object.keepers.erase(site) > 0 && lost_disks.empty() && !object.unpinned;
  }
}

bool Model::must_be_readable(const Key& key) const {
  if (!key.lost_last_copy) {
    return true;
  }
  if (!key.object->damaged_at.empty() || lost_disks.contains(key.writer)) {
    return false;
  }
  if (leavers.contains(key.writer) || has_policy_changed) {
    return lost_disks.empty();
  }
  return policy.copies() > 0 || lost_disks.size() <= policy.parity();
}

}  // namespace fog::faults
