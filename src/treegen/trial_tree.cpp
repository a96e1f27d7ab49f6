#include "fog/treegen/trial_tree.hpp"

#include <algorithm>
#include <array>
#include <limits>

#include "fog/base/check.hpp"

namespace fog {
namespace {

constexpr float kFar = std::numeric_limits<float>::max();

/// The fixed cost of pricing a server, in the units of `work`.
constexpr std::uint64_t kOverhead = 60;

std::size_t site_of(std::uint32_t turn) {
  return turn % TrialTree::kMostSites;
}

}  // namespace

TrialTree::TrialTree(const Distances& distances, std::vector<std::size_t> parents,
                     std::size_t orders, Dice& dice)
    : distances_(distances),
      orders_(orders),
      parents_(std::move(parents)),
      children_(parents_.size()),
      own_(parents_.size() * orders),
      first_(own_.size()),
      cost_ms_(parents_.size()) {
  const std::size_t sites = parents_.size();
  FOG_CHECK(sites <= kMostSites);
  for (std::size_t order = 0; order < orders; ++order) {
    const std::vector<std::size_t> ranks = dice.order(sites);
    for (std::size_t site = 0; site < sites; ++site) {
      own_[site * orders + order] = static_cast<Turn>(ranks[site] * kMostSites + site);
    }
  }
  std::vector<std::size_t> downwards;
  for (std::size_t site = 0; site < sites; ++site) {
    (parents_[site] == kNoParent ? downwards : children_[parents_[site]]).push_back(site);
  }
  for (std::size_t done = 0; done < downwards.size(); ++done) {
    const std::vector<std::size_t>& below = children_[downwards[done]];
    downwards.insert(downwards.end(), below.begin(), below.end());
  }
  std::for_each(downwards.rbegin(), downwards.rend(), [this](std::size_t site) {
    reprice(site);
    keep();
  });
}

bool TrialTree::in_subtree(std::size_t site, std::size_t top) const {
  while (site != top && site != kNoParent) {
    site = parents_[site];
  }
  return site == top;
}

void TrialTree::set_parent(std::size_t site, std::size_t parent) {
  old_parents_.emplace_back(site, parents_[site]);
  relink(site, parent);
}

double TrialTree::price_change_ms() {
  work_ += kOverhead;
  for (const auto& [site, old_parent] : old_parents_) {
    mark(old_parent);
    mark(parents_[site]);
  }
  double change = 0;
  while (!marked_.empty()) {
    const std::size_t server = marked_.back().second;
    marked_.pop_back();
    if (reprice(server)) {
      mark(parents_[server]);
    }
    change += cost_ms_[server] - old_costs_.back().second;
  }
  return change;
}

void TrialTree::keep() {
  old_parents_.clear();
  old_costs_.clear();
  old_firsts_.clear();
}

void TrialTree::undo() {
  std::for_each(old_parents_.rbegin(), old_parents_.rend(),
                [this](const auto& old) { relink(old.first, old.second); });
  for (std::size_t index = 0; index < old_costs_.size(); ++index) {
    const auto [server, cost] = old_costs_[index];
    cost_ms_[server] = cost;
    std::copy_n(&old_firsts_[index * orders_], orders_, &first_[server * orders_]);
  }
  keep();
}

void TrialTree::relink(std::size_t site, std::size_t parent) {
  if (parents_[site] != kNoParent) {
    std::erase(children_[parents_[site]], site);
  }
  if (parent != kNoParent) {
    children_[parent].push_back(site);
  }
  parents_[site] = parent;
}

std::size_t TrialTree::depth_of(std::size_t site) {
  std::size_t depth = 0;
  for (; site != kNoParent; site = parents_[site]) {
    ++depth;
  }
  work_ += depth;
  return depth;
}

void TrialTree::mark(std::size_t server) {
  if (server == kNoParent) {
    return;
  }
  const std::pair entry(depth_of(server), server);
  const auto place = std::ranges::lower_bound(marked_, entry);
  if (place == marked_.end() || *place != entry) {
    marked_.insert(place, entry);
  }
}

/// Saves the server's old state, and returns whether its parent is affected.
bool TrialTree::reprice(std::size_t server) {
  Turn* const first = &first_[server * orders_];
  old_costs_.emplace_back(server, cost_ms_[server]);
  old_firsts_.insert(old_firsts_.end(), first, first + orders_);

  branches_.assign(1, &own_[server * orders_]);
  for (const std::size_t child : children_[server]) {
    branches_.push_back(&first_[child * orders_]);
  }
  const std::size_t count = branches_.size();
  work_ += kOverhead + orders_ * count * (count + 1) / 2;

  // Of two branches' first sites, the later may fetch from the earlier.
  nearest_.assign(count * orders_, kFar);
  for (std::size_t a = 0; a < count; ++a) {
    for (std::size_t b = 0; b < a; ++b) {
      const Turn* const turns_a = branches_[a];
      const Turn* const turns_b = branches_[b];
      const std::array<float*, 2> later = {&nearest_[a * orders_], &nearest_[b * orders_]};
      for (std::size_t order = 0; order < orders_; ++order) {
        float& nearest = later[turns_a[order] < turns_b[order] ? 1 : 0][order];
        nearest =
            std::min(nearest, distances_.between(site_of(turns_a[order]), site_of(turns_b[order])));
      }
    }
  }

  // Each of them asks the server, unless it is the writer. The very first fetches nothing here.
  std::copy_n(branches_[0], orders_, first);
  double one_way = 0;
  for (std::size_t branch = 0; branch < count; ++branch) {
    for (std::size_t order = 0; order < orders_; ++order) {
      const Turn turn = branches_[branch][order];
      const float fetch = nearest_[branch * orders_ + order];
      const bool is_writer = turn < kMostSites;
      one_way += distances_.between(server, site_of(turn)) * static_cast<float>(!is_writer) +
                 fetch * static_cast<float>(fetch != kFar);
      first[order] = std::min(first[order], turn);
    }
  }
  cost_ms_[server] = 2 * one_way / static_cast<double>(orders_);
  return !std::equal(first, first + orders_, &old_firsts_[old_firsts_.size() - orders_]);
}

}  // namespace fog
