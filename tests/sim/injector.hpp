#pragma once

#include <map>
#include <set>

#include "model.hpp"

namespace fog::faults {

/// Breaks things at random, and tells the Model what that excuses.
class Injector {
 public:
  explicit Injector(Model& model) : model_(model), sim_(*model.sim) {}

  /// One fault, or the end of one.
  void act();
  /// Stops the random loss of packets, so that who can reach whom is certain. All else stays
  /// broken.
  void steady();
  /// Every site runs, on a disk that takes writes, with a right clock and a sound network, and none
  /// is leaving.
  void heal();

 private:
  void break_site(SiteId site);
  void break_network(SiteId site);
  void break_disk(SiteId site);
  void damage_blocks(SiteId site);
  void lose_pack(SiteId site);
  void damage_database(SiteId site);
  void salvage(SiteId site);
  void break_clock(SiteId site);
  void change_cluster(SiteId site);
  void remove(SiteId site);
  void replace_disk(SiteId site, MemoryDisk::Content content);
  void set_full(SiteId site, bool full);
  void repair_disk(SiteId site);
  void set_loss(double share);
  void start(SiteId site);

  Model& model_;
  SimCluster& sim_;
  std::map<SiteId, MemoryDisk::Content> backups_;
  std::set<SiteId> read_only_;
  std::set<SiteId> wrong_clocks_;
};

}  // namespace fog::faults
