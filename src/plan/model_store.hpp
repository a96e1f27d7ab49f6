#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "fog/plan/backlog.hpp"
#include "fog/plan/model.hpp"
#include "fog/treegen/topology/dice.hpp"

namespace fog::plan {

/// Where every block of the durability model is, and what each event does to that. It knows no
/// time. No site holds two blocks of one chunk, or of one group.
class ModelStore {
 public:
  using Id = std::uint32_t;

  struct Chunk {
    std::vector<Id> sites;
    std::vector<Id> groups;

    bool lost() const { return sites.empty() && groups.empty(); }
  };
  struct Parity {
    Id site = 0;  ///< Kept for it while it is missing.
    bool present = true;
  };
  struct Group {
    std::vector<Id> chunks;  ///< None once the group is dissolved.
    std::vector<Parity> parities;
    std::size_t missing = 0;  ///< Parity blocks, and chunks without a copy.
  };

  /// One copy of each chunk, spread evenly. `model` has passed `check`; both must outlive it.
  ModelStore(const Model& model, Dice& dice);

  /// Empties a site, and returns how many chunks that has lost for good.
  std::size_t fail(Id site);

  // Each does one piece of its backlog, drawn at random, and is false if no site has room for it.
  bool copy_chunk();
  bool form_group();
  bool rebuild_group();

  std::size_t chunks_to_copy() const { return to_copy_.size(); }
  /// 0 while they are too few for a group.
  std::size_t chunks_to_group() const {
    return to_group_.size() < policy_.g ? 0 : to_group_.size();
  }
  std::size_t groups_to_rebuild() const { return to_rebuild_.size(); }

  const Chunk& chunk(Id id) const { return chunks_[id]; }
  const Group& group(Id id) const { return groups_[id]; }
  std::size_t load(Id site) const {
    return sites_[site].chunks.size() + sites_[site].groups.size();
  }
  /// The most blocks that the site has held.
  std::size_t peak(Id site) const { return sites_[site].peak; }

 private:
  struct Site {
    std::vector<Id> chunks;
    std::vector<Id> groups;  // Those that it holds a parity block of.
    std::size_t peak = 0;
    std::uint64_t barred_in = 0;
  };

  // Choosing a site: begin_choice, bar those that must not get the block, then choose_site.
  void begin_choice() { ++choice_; }
  void bar(const Chunk& barred);
  void bar(const Group& barred);
  bool is_barred(Id site) const { return sites_[site].barred_in == choice_; }
  std::optional<Id> random_open_site();
  std::optional<Id> choose_site();

  Id draw_from(const Backlog& backlog) { return backlog[dice_.below(backlog.size())]; }
  bool add_copy(Id id);
  void put_copy(Id id, Id site);
  void put_parity(Id id, Id site);
  void count_missing(Id id, int change);
  void update_backlogs(Id id);
  std::vector<Id> companions_of(Id first);
  std::vector<Id> hopeless_groups();
  std::size_t dissolve(Id id);

  Redundancy policy_;
  std::size_t capacity_;
  bool two_choices_;
  Dice& dice_;
  std::vector<Site> sites_;
  std::vector<Chunk> chunks_;
  std::vector<Group> groups_;
  std::vector<Id> unused_groups_;
  Backlog to_copy_;
  Backlog to_group_;
  Backlog to_rebuild_;
  Backlog overdrawn_;  // Groups that miss more than h blocks.
  std::uint64_t choice_ = 0;
};

}  // namespace fog::plan
