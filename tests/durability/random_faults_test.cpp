// Random writes, policies and faults. Nothing that `--sync` has acknowledged may be lost.

#include <array>

#include "vault.hpp"

namespace fog {
namespace {

// Each survives the loss of two sites.
constexpr std::array<durability::Need, 4> kNeeds{{{3}, {0, {4, 2}}, {1, {2, 1}}, {0, {2, 3}}}};

class FaultHistory : public Vault {
 public:
  explicit FaultHistory(std::uint64_t seed) : Vault(seed, 8), world_(sim->world()) {
    bucket.create(0, next_policy()).value();
    run_for(1s);
  }

  // Between two times at which all is safe, at most two disks are lost.
  void run_round() {
    int wipes = 2;
    for (int step = 0; step < 25; ++step) {
      const auto site = static_cast<SiteId>(world_.below(8));
      if (!sim->is_running(site)) {
        sim->start(site).value();
      } else if (wipes > 0 && world_.chance(0.08)) {
        --wipes;
        wipe(site);
      } else {
        act_at(site);
      }
      run_for(world_.chance(0.1) ? world_.up_to(2 * kGrace) : world_.up_to(1s));
    }
    sim->internet().heal();
    for (SiteId site = 0; site < 8; ++site) {
      if (!sim->is_running(site)) {
        sim->start(site).value();
      }
    }
    run_for(40s);
    // Of changes that were made apart, either may have won.
    bucket.change(0, next_policy()).value();
    recover();
  }

  durability::Need need;

 private:
  pb::Policy next_policy() {
    need = kNeeds.at(world_.below(kNeeds.size()));
    return policy_of(need.copies, need.erasure.data, need.erasure.parity);
  }

  void act_at(SiteId site) {
    const std::uint64_t choice = world_.below(12);
    if (choice < 4) {
      write_at(site);
    } else if (choice == 4) {
      std::ignore = bucket.change(site, next_policy());
    } else if (choice == 5) {
      sim->power_off(site, 0.5);
    } else if (choice == 6) {
      restart(site);
    } else if (choice == 7) {
      sim->internet().partition({site, static_cast<SiteId>(world_.below(8))});
    } else if (choice == 8) {
      sim->internet().block(site, static_cast<SiteId>((site + 1 + world_.below(7)) % 8));
    } else if (choice == 9) {
      sim->internet().heal();
    } else if (!contents.empty()) {
      const auto index = static_cast<std::ptrdiff_t>(world_.below(contents.size()));
      const auto& [object, content] = *std::next(contents.begin(), index);
      if (const Result<std::string> got = read(site, object)) {
        EXPECT_TRUE(reads_as(got, content));
      }
    }
  }

  void write_at(SiteId site) {
    const std::string key = std::to_string(++writes_);
    const std::string content =
        noise(1 + world_.below(world_.chance(0.1) ? 3 * kMiB : 60'000), writes_);
    if (const Result<Cid> object = bucket.put(site, key, content)) {
      contents[*object] = content;
    } else {
      std::ignore = bucket.erase(site, key, pb::KeyChange::PURGE);
    }
  }

  World& world_;
  std::uint64_t writes_ = 0;
};

TEST(RandomFaults, EndWithEveryObjectExactlyAsThePolicyAsks) {
  for (const std::uint64_t seed : seeds(10)) {
    SCOPED_TRACE(fmt::format("seed {}", seed));
    FaultHistory history(seed);
    for (int round = 0; round < 2; ++round) {
      history.run_round();
      ASSERT_TRUE(history.keeps_exactly(history.need)) << "round " << round;
      ASSERT_TRUE(history.reads_all(static_cast<SiteId>(seed % 8)));
    }
  }
}

}  // namespace
}  // namespace fog
