// Random clients under random faults, and what they were told.

#include "history.hpp"
#include "sim_strict.hpp"

namespace fog {
namespace {

class Trial : public SimStrict {
 public:
  Trial(Kind kind, std::uint64_t seed)
      : SimStrict(kind, {.seed = seed, .longest_clock_error = 1h}),
        kind_(kind),
        wipes_(seed % 3 == 0) {}

  void run() {
    sim->internet().set_duplication(0.1);
    for (SiteId site = 0; site < sites; ++site) {
      start_client(site);
    }
    for (int step = 0; step < 25; ++step) {
      run_for(world().up_to(2s));
      disturb();
    }
    heal();
    run_for(5s);
    is_over_ = true;
    run_for(5min);
  }

  void expect_convergence() {
    const std::vector<pb::Version> kept = versions(site1);
    for (SiteId site = 0; site < sites; ++site) {
      for (const char* key : {"a", "b"}) {
        const std::size_t call = history.begin({key});
        const Result<std::string> value = get(site, key);
        EXPECT_TRUE(succeeded(value));
        history.end_read(call, value);
      }
      EXPECT_EQ(versions(site).size(), kept.size());
      EXPECT_EQ(rows(site, Table::conflicts), 0);
      EXPECT_EQ(rows(site, Table::write_intents), 0);
    }
    std::set<std::string> contents;
    for (const pb::Version& version : kept) {
      if (!version.deleted()) {
        EXPECT_TRUE(contents.insert(version.content().cid()).second) << "a write was made twice";
        EXPECT_TRUE(wipes_ || succeeded(content(site1, version)));
      }
    }
  }

  History history;

 private:
  World& world() { return sim->world(); }
  SiteId any_site() { return static_cast<SiteId>(world().below(sites)); }

  Task<bool> be_client(Site& site) {
    std::map<std::string, std::string> seen;
    while (!is_over_) {
      const Duration pause = world().up_to(world().chance(0.5) ? 20ms : 1s);
      co_await site.context().runtime.sleep(pause);
      Put put{.key = world().chance(0.5) ? "a" : "b"};
      if (world().chance(0.4)) {
        const std::size_t call = history.begin({put.key});
        const Result<std::string> value = co_await read_value(site, put.key);
        history.end_read(call, value);
        seen[put.key] = value ? *value : "";
        continue;
      }
      put.value = world().chance(0.15) ? "" : std::to_string(++values_);
      if (world().chance(0.7)) {
        put.only_if = seen[put.key];
      }
      const std::size_t call = history.begin({put.key, put.value, put.only_if});
      const Status written = co_await write_value(site, put);
      history.end_write(call, written);
      seen[put.key] = put.value;
    }
    co_return true;
  }

  void start_client(SiteId site) { sim->spawn(site, be_client(sim->site(site))); }

  void heal() {
    sim->internet().heal();
    sim->etcd().cut_off.clear();
    sim->etcd().timeouts = 0;
    for (SiteId site = 0; site < sites; ++site) {
      if (!sim->is_running(site)) {
        sim->start(site).value();
        start_client(site);
      }
    }
  }

  // The site that orders is hit as often as all the others.
  void disturb() {
    const SiteId site = world().chance(0.5) ? home_ : any_site();
    const std::uint64_t fault = world().below(12);
    if (fault < 4 || !sim->is_running(site)) {
      heal();
    } else if (fault == 4) {
      sim->internet().partition({site, any_site(), any_site()});
      sim->etcd().cut_off = {any_site(), any_site()};
    } else if (fault == 5) {
      sim->internet().block(site, static_cast<SiteId>((site + 1 + world().below(7)) % sites));
      sim->etcd().timeouts = 0.2;
    } else if (fault == 6) {
      sim->kill(site);
    } else if (fault < 10) {
      // In the middle of something.
      const std::size_t answered = history.answered();
      world().run_until([&] { return history.answered() > answered; }, 1s);
      run_for(world().up_to(10ms));
      sim->power_off(site, world().chance(0.5) ? 1 : 0.5);
    } else if (fault == 10 && kind_ == Kind::home) {
      pb::ChangeArbiter request;
      request.set_bucket("jobs");
      home_ = any_site();
      request.set_home(sim->cluster().name(home_));
      sim->spawn(site, sim->site(site).buckets().change_arbiter(request));
    } else if (wipes_) {
      wipe(site);
    }
  }

  // What only that site has would go with it, so the others get it first.
  void wipe(SiteId site) {
    heal();
    const auto has_spread = [&] {
      const auto mine = sim->site(site).buckets().find("jobs");
      const auto theirs = sim->site(static_cast<SiteId>((site + 1) % sites)).buckets().find("jobs");
      return mine && theirs && (*theirs)->replica().has_reached((*mine)->replica().head()) &&
             !buckets::is_later((*mine)->replica().arbiter(), (*theirs)->replica().arbiter());
    };
    if (world().run_until(has_spread, 10s) && !std::exchange(has_wiped_, true)) {
      replace_disk(site);
      start_client(site);
    }
  }

  Kind kind_;
  bool wipes_;
  bool has_wiped_ = false;
  SiteId home_ = site5;
  int values_ = 0;
  bool is_over_ = false;
};

class RandomClients : public testing::TestWithParam<Kind> {};

TEST_P(RandomClients, SeeOneOrderThroughPartitionsAndCrashes) {
  for (const std::uint64_t seed : seeds(6)) {
    SCOPED_TRACE(fmt::format("seed {}", seed));
    Trial trial(GetParam(), seed);
    trial.run();
    trial.expect_convergence();
    EXPECT_GT(trial.history.answered(), 50);
    ASSERT_TRUE(trial.history.is_linearizable());
  }
}

INSTANTIATE_TEST_SUITE_P(Arbiters, RandomClients, testing::Values(Kind::home, Kind::etcd),
                         name_of_kind);

TEST(RandomClientsOfAnOrdinaryBucket, AreFoundNotTo) {
  Trial trial(Kind::ordinary, 1);
  trial.run();
  EXPECT_FALSE(trial.history.is_linearizable());
}

}  // namespace
}  // namespace fog
