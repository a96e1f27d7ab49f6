#include "changing.hpp"

namespace fog {
namespace {

// Sites come and go and the tree changes, among writes, power losses and cuts. No disk is lost, so
// no acknowledged write may be.
class Upheaval {
 public:
  explicit Upheaval(std::uint64_t seed)
      : sim_(simulate_random_tree(4 + seed % 3, options_for(seed))), world_(sim_->world()) {
    vault_.create(0, policy_of(1 + seed % 2)).value();
    world_.run_for(1s);
  }

  void step() {
    const SiteId site = any_site();
    const std::uint64_t kind = world_.below(100);
    if (!sim_->is_running(site)) {
      sim_->start(site).value();
    } else if (kind < 45) {
      write(site);
    } else if (kind < 55) {
      sim_->power_off(site, 0.7);
    } else if (kind < 63) {
      sim_->internet().block(site, any_site());
    } else if (kind < 70) {
      sim_->internet().heal();
    } else {
      change(site);
    }
    world_.run_for(world_.up_to(world_.chance(0.1) ? 30s : 100ms));
  }

  void heal_and_check() {
    sim_->internet().heal();
    for (const SiteId site : sim_->cluster().sites()) {
      if (!sim_->is_running(site)) {
        sim_->start(site).value();
      }
    }
    ASSERT_TRUE(succeeded(sim_->spread_description()));
    world_.run_for(3min);
    for (const SiteId site : std::vector(sim_->cluster().sites())) {
      if (sim_->cluster().is_leaving(site)) {
        ASSERT_TRUE(succeeded(sim_->remove_site(site, 5min)));
      }
    }
    for (SiteId site = 0; site < sim_->cluster().size(); ++site) {
      if (!sim_->cluster().contains(site)) {
        sim_->power_off(site);
      }
    }
    world_.run_for(1min);
    ASSERT_TRUE(sim_->is_up_to_date());
    for (const std::string& content : pinned_) {
      EXPECT_TRUE(reads_as(sim_->get(any_site(), cid_of(content)), content)) << content;
    }
    for (const std::string& key : keys_) {
      EXPECT_TRUE(reads_as(read_key(*sim_, any_site(), key), key)) << key;
    }
    EXPECT_TRUE(fails_with(sim_->get(any_site(), cid_of("unknown")), Code::not_found));
  }

  std::uint64_t fingerprint() const { return world_.fingerprint(); }

 private:
  static SimOptions options_for(std::uint64_t seed) {
    SimOptions options{.seed = seed};
    options.settings.lookup = seed % 4 == 1 ? LookupMode::recursive : LookupMode::iterative;
    options.settings.locator = seed % 4 == 3 ? LocatorKind::dht : LocatorKind::tree;
    return options;
  }

  SiteId any_site() {
    const std::vector<SiteId>& sites = sim_->cluster().sites();
    return sites[world_.below(sites.size())];
  }

  void write(SiteId site) {
    const std::string content = fmt::format("write {}", ++writes_);
    if (world_.chance(0.5)) {
      if (sim_->put(site, content)) {
        pinned_.push_back(content);
      }
    } else if (vault_.put(site, content, content, false)) {
      keys_.push_back(content);
    }
  }

  void change(SiteId site) {
    sim_->place_administrator(site);
    // A power loss in the middle of it.
    if (world_.chance(0.4)) {
      world_.at(world_.now() + world_.up_to(600ms),
                [this, victim = any_site()] { sim_->power_off(victim, 0.7); });
    }
    const Cluster& cluster = sim_->cluster();
    const auto staying = std::ranges::count_if(
        cluster.sites(), [&](SiteId member) { return !cluster.is_leaving(member); });
    const std::uint64_t kind = world_.below(3);
    if (kind == 0) {
      sim_->retree_at_random();
    } else if (kind == 1 && staying > 2) {
      sim_->remove_site(any_site(), 20s);
    } else {
      // Refused if the name is in use, and otherwise often one that was used before.
      sim_->add_site(fmt::format("s{}", world_.below(8)), {{site, 1 + world_.below(20)}});
    }
    world_.run_for(600ms);
    sim_->place_administrator(std::nullopt);
  }

  std::unique_ptr<SimCluster> sim_;
  World& world_;
  KeptBucket vault_{*sim_};
  int writes_ = 0;
  std::vector<std::string> pinned_;
  std::vector<std::string> keys_;
};

std::uint64_t live_through(std::uint64_t seed) {
  SCOPED_TRACE(fmt::format("seed {}", seed));
  Upheaval upheaval(seed);
  for (int step = 0; step < 50; ++step) {
    upheaval.step();
  }
  upheaval.heal_and_check();
  return upheaval.fingerprint();
}

TEST(RandomChanges, LoseNoAcknowledgedWrite) {
  for (const std::uint64_t seed : seeds(60)) {
    live_through(seed);
  }
}

TEST(RandomChanges, ReplayExactlyFromTheirSeed) {
  EXPECT_EQ(live_through(2), live_through(2));
}

}  // namespace
}  // namespace fog
