#include "fog/plan/model_store.hpp"

#include <algorithm>
#include <utility>

namespace fog::plan {
namespace {

constexpr int kBlindDraws = 16;
constexpr std::size_t kCandidatesPerMember = 64;

}  // namespace

ModelStore::ModelStore(const Model& model, Dice& dice)
    : policy_(model.redundancy),
      capacity_(model.site_capacity()),
      two_choices_(model.two_choices),
      dice_(dice),
      sites_(model.sites),
      chunks_(model.chunks) {
  const std::vector<std::size_t> shuffled = dice_.order(chunks_.size());
  for (Id id = 0; id < chunks_.size(); ++id) {
    put_copy(id, static_cast<Id>(shuffled[id] % sites_.size()));
  }
}

std::size_t ModelStore::fail(Id site) {
  std::size_t lost = 0;
  for (const Id id : sites_[site].chunks) {
    Chunk& hit = chunks_[id];
    std::erase(hit.sites, site);
    if (hit.sites.empty()) {
      for (const Id its_group : hit.groups) {
        count_missing(its_group, +1);
      }
    }
    lost += hit.lost() ? 1 : 0;
    update_backlogs(id);
  }
  for (const Id id : sites_[site].groups) {
    std::ranges::find(groups_[id].parities, site, &Parity::site)->present = false;
    count_missing(id, +1);
  }
  sites_[site].chunks.clear();
  sites_[site].groups.clear();
  for (const Id id : hopeless_groups()) {
    lost += dissolve(id);
  }
  return lost;
}

bool ModelStore::copy_chunk() {
  return add_copy(draw_from(to_copy_));
}

bool ModelStore::form_group() {
  Group formed{.chunks = companions_of(draw_from(to_group_))};
  if (formed.chunks.size() < policy_.g) {
    return false;
  }
  while (formed.parities.size() < policy_.h) {
    const std::optional<Id> site = choose_site();
    if (!site) {
      return false;
    }
    formed.parities.push_back({*site});
    sites_[*site].barred_in = choice_;
  }
  if (unused_groups_.empty()) {
    unused_groups_.push_back(static_cast<Id>(groups_.size()));
    groups_.emplace_back();
  }
  const Id id = unused_groups_.back();
  unused_groups_.pop_back();
  for (const Id member : formed.chunks) {
    chunks_[member].groups.push_back(id);
    update_backlogs(member);
  }
  for (const Parity& parity : formed.parities) {
    put_parity(id, parity.site);
  }
  groups_[id] = std::move(formed);
  return true;
}

bool ModelStore::rebuild_group() {
  const Id id = draw_from(to_rebuild_);
  Group& damaged = groups_[id];
  for (const Id member : damaged.chunks) {
    if (chunks_[member].sites.empty()) {
      add_copy(member);
    }
  }
  for (Parity& parity : damaged.parities) {
    if (parity.present) {
      continue;
    }
    std::optional<Id> site = parity.site;
    if (load(*site) >= capacity_) {
      begin_choice();
      bar(damaged);
      site = choose_site();
    }
    if (site) {
      parity = {*site};
      put_parity(id, *site);
      count_missing(id, -1);
    }
  }
  return damaged.missing == 0;
}

void ModelStore::bar(const Chunk& barred) {
  for (const Id site : barred.sites) {
    sites_[site].barred_in = choice_;
  }
}

void ModelStore::bar(const Group& barred) {
  for (const Id member : barred.chunks) {
    bar(chunks_[member]);
  }
  for (const Parity& parity : barred.parities) {
    sites_[parity.site].barred_in = choice_;
  }
}

std::optional<ModelStore::Id> ModelStore::random_open_site() {
  const auto is_open = [this](Id site) { return !is_barred(site) && load(site) < capacity_; };
  for (int draws = 0; draws < kBlindDraws; ++draws) {
    if (const auto site = static_cast<Id>(dice_.below(sites_.size())); is_open(site)) {
      return site;
    }
  }
  std::optional<Id> drawn;
  std::size_t seen = 0;
  for (Id site = 0; site < sites_.size(); ++site) {
    if (is_open(site) && dice_.below(++seen) == 0) {
      drawn = site;
    }
  }
  return drawn;
}

std::optional<ModelStore::Id> ModelStore::choose_site() {
  const std::optional<Id> one = random_open_site();
  if (!one || !two_choices_) {
    return one;
  }
  const Id other = *random_open_site();
  return load(other) < load(*one) ? other : *one;
}

bool ModelStore::add_copy(Id id) {
  begin_choice();
  bar(chunks_[id]);
  for (const Id its_group : chunks_[id].groups) {
    bar(groups_[its_group]);
  }
  const std::optional<Id> site = choose_site();
  if (site) {
    put_copy(id, *site);
  }
  return site.has_value();
}

void ModelStore::put_copy(Id id, Id site) {
  Chunk& copied = chunks_[id];
  if (copied.sites.empty()) {
    for (const Id its_group : copied.groups) {
      count_missing(its_group, -1);
    }
  }
  copied.sites.push_back(site);
  sites_[site].chunks.push_back(id);
  sites_[site].peak = std::max(sites_[site].peak, load(site));
  update_backlogs(id);
}

void ModelStore::put_parity(Id id, Id site) {
  sites_[site].groups.push_back(id);
  sites_[site].peak = std::max(sites_[site].peak, load(site));
}

void ModelStore::count_missing(Id id, int change) {
  const std::size_t missing = groups_[id].missing += change;
  to_rebuild_.set(id, missing > 0 && missing <= policy_.h);
  overdrawn_.set(id, missing > policy_.h);
}

void ModelStore::update_backlogs(Id id) {
  const Chunk& changed = chunks_[id];
  to_copy_.set(id, !changed.sites.empty() && changed.sites.size() < policy_.k);
  to_group_.set(id, !changed.sites.empty() && changed.groups.size() < policy_.p);
}

// Up to g waiting chunks that share no site, beginning with `first`. Their sites are left barred.
std::vector<ModelStore::Id> ModelStore::companions_of(Id first) {
  begin_choice();
  bar(chunks_[first]);
  std::vector<Id> members{first};
  const std::size_t start = dice_.below(to_group_.size());
  const std::size_t candidates = std::min(to_group_.size(), kCandidatesPerMember * policy_.g);
  for (std::size_t tried = 0; tried < candidates && members.size() < policy_.g; ++tried) {
    const Id other = to_group_[(start + tried) % to_group_.size()];
    if (std::ranges::none_of(chunks_[other].sites, [this](Id site) { return is_barred(site); })) {
      bar(chunks_[other]);
      members.push_back(other);
    }
  }
  return members;
}

// A group that misses too much can still recover if other groups can rebuild enough of its chunks.
std::vector<ModelStore::Id> ModelStore::hopeless_groups() {
  std::vector<Id> hopeless(overdrawn_.size());
  for (std::size_t index = 0; index < hopeless.size(); ++index) {
    hopeless[index] = overdrawn_[index];
  }
  const auto is_sound = [&](Id id) { return std::ranges::count(hopeless, id) == 0; };
  const auto has_hope = [&](Id id) {
    const std::size_t rebuilt = std::ranges::count_if(groups_[id].chunks, [&](Id member) {
      return chunks_[member].sites.empty() && std::ranges::any_of(chunks_[member].groups, is_sound);
    });
    return groups_[id].missing - rebuilt <= policy_.h;
  };
  while (policy_.p > 1) {
    const auto saved = std::ranges::find_if(hopeless, has_hope);
    if (saved == hopeless.end()) {
      break;
    }
    hopeless.erase(saved);
  }
  return hopeless;
}

std::size_t ModelStore::dissolve(Id id) {
  const Group dissolved = std::exchange(groups_[id], {});
  count_missing(id, 0);
  unused_groups_.push_back(id);
  for (const Parity& parity : dissolved.parities) {
    std::erase(sites_[parity.site].groups, id);
  }
  std::size_t lost = 0;
  for (const Id member : dissolved.chunks) {
    std::erase(chunks_[member].groups, id);
    lost += chunks_[member].lost() ? 1 : 0;
    update_backlogs(member);
  }
  return lost;
}

}  // namespace fog::plan
