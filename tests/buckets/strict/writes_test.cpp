// What holds with either arbiter.

#include <gmock/gmock.h>

#include "fog/buckets/version_removal.hpp"
#include "sim_strict.hpp"

namespace fog {
namespace {

class StrictWrites : public SimStrict, public testing::TestWithParam<Kind> {
 protected:
  explicit StrictWrites(Duration kept_for = std::chrono::days(7))
      : SimStrict(GetParam(), {}, kept_for) {}

  void cut_off(SiteId site) {
    sim->internet().partition({site});
    sim->etcd().cut_off = {site};
  }
  void heal() {
    sim->internet().heal();
    sim->etcd().cut_off.clear();
  }

  // Starts a write at site4, and runs until the arbiter has it and site4 does not know.
  Future<Status> write_unanswered(Put write) {
    EXPECT_TRUE(succeeded(get(site4, write.key)));
    sim->etcd().latency[site4] = 50ms;
    const auto decided = [&] {
      return GetParam() == Kind::etcd ? sim->etcd().logs.begin()->second.last
                                      : bucket(site5).replica().head().number();
    };
    const std::uint64_t before = decided();
    Future<Status> written = sim->spawn(site4, write_value(sim->site(site4), std::move(write)));
    EXPECT_TRUE(sim->world().run_until([&] { return decided() > before; }, 1s));
    return written;
  }

  Result<pb::RenameKeys::Reply> rename_folder(int keys) {
    put(site4, {"seed", "content"}).value();
    for (int next = 0; next < keys;) {
      pb::CommitKeys request;
      for (; next < keys && request.changes_size() < 500; ++next) {
        pb::KeyChange& change = *request.add_changes();
        change.set_key(fmt::format("from/{:0200}", next));
        change.set_content_from("seed");
        change.mutable_content()->set_cid(Cid::of(Cid::Codec::raw, "content").binary());
        change.add_attributes()->set_value("content");
      }
      sim->run(site4, bucket(site4).commit(request)).value();
    }
    pb::RenameKeys request;
    request.set_from("from/");
    request.set_to("to/");
    request.set_prefix(true);
    return sim->run(site2, bucket(site2).rename(request));
  }
};

Task<bool> add_one_ten_times(Site& site) {
  for (int added = 0; added < 10;) {
    const Result<std::string> value = co_await read_value(site, "counter");
    const int next = value.value().empty() ? 1 : std::stoi(*value) + 1;
    const Put put{"counter", std::to_string(next), *value};
    const Status written = co_await write_value(site, put);
    EXPECT_TRUE(written || fails_with(written, Code::condition_not_met));
    added += written ? 1 : 0;
  }
  co_return true;
}

TEST_P(StrictWrites, FiveClientsThatEachAddOneTenTimesEndAtFifty) {
  sim->internet().set_duplication(0.3);
  std::vector<Future<bool>> clients;
  clients.reserve(5);
  for (const SiteId site : {site1, site2, site4, site5, site8}) {
    clients.push_back(sim->spawn(site, add_one_ten_times(sim->site(site))));
  }
  ASSERT_TRUE(sim->world().run_until(
      [&] { return std::ranges::all_of(clients, &Future<bool>::ready); }, 1min));
  run_for(1min);
  EXPECT_EQ(get(site7, "counter").value(), "50");
}

TEST_P(StrictWrites, ASiteThatIsCutOffRefusesAndTheOthersGoOn) {
  put(site4, {"k", "1"}).value();
  cut_off(site4);
  put(site1, {"k", "2"}).value();
  const Instant start = sim->world().now();
  EXPECT_TRUE(fails_with(get(site4, "k"), Code::unavailable));
  EXPECT_LT(sim->world().now() - start, 10s);
  const Status refused = put(site4, {"k", "3"});
  ASSERT_TRUE(fails_with(refused, Code::unavailable));
  EXPECT_THAT(refused.error().message(), testing::Not(testing::HasSubstr("may or may not")));
  EXPECT_FALSE(versions(site4).empty());
  heal();
  run_for(1min);
  EXPECT_EQ(get(site4, "k").value(), "2");
}

TEST_P(StrictWrites, AWriteWhoseReplyIsLostSucceedsOnce) {
  const Future<Status> written = write_unanswered({"k", "1", ""});
  cut_off(site4);
  put(site1, {"k", "", "1"}).value();  // The condition holds again.
  run_for(3s);
  heal();
  ASSERT_TRUE(sim->world().run_until([&] { return written.ready(); }, 1min));
  EXPECT_TRUE(succeeded(written.value()));
  run_for(1min);
  EXPECT_EQ(get(site4, "k").value(), "");
  EXPECT_EQ(versions(site4).size(), 2);
}

TEST_P(StrictWrites, AWriteWhoseSiteLosesPowerKeepsItsContent) {
  write_unanswered({"k", "precious"});
  sim->power_off(site4);
  run_for(1min);
  sim->internet().partition({site4});
  sim->etcd().cut_off = {site4};
  sim->start(site4).value();
  run_for(10min);
  heal();
  run_for(5min);
  EXPECT_EQ(get(site1, "k").value(), "precious");
  EXPECT_EQ(content(site1, versions(site1).at(0)).value(), "precious");
  EXPECT_EQ(rows(site4, Table::write_intents), 0);
}

TEST_P(StrictWrites, TheContentOfARefusedWriteIsFreed) {
  put(site4, {"k", "1"}).value();
  run_for(1min);
  const std::size_t objects = rows(site4, Table::objects);
  EXPECT_TRUE(fails_with(put(site4, {"k", "2", ""}), Code::condition_not_met, "exists already"));
  run_for(1min);
  EXPECT_EQ(rows(site4, Table::objects), objects);
}

TEST_P(StrictWrites, ARequestIdGetsOneResultAtEverySiteAndAfterRestarts) {
  write_unanswered({"k", "1", "", "first"});
  sim->power_off(site4);
  EXPECT_TRUE(fails_with(put(site1, {"k", "2", "", "second"}), Code::condition_not_met));
  put(site1, {"k", ""}).value();
  sim->start(site4).value();
  run_for(5min);
  replace_disk(site5);
  run_for(1min);

  EXPECT_TRUE(succeeded(put(site5, {"k", "1", "", "first"})));
  EXPECT_TRUE(fails_with(put(site2, {"k", "2", "", "second"}), Code::condition_not_met));
  EXPECT_TRUE(fails_with(put(site2, {"k", "3", "", "first"}), Code::bad_input, "another write"));
  EXPECT_EQ(get(site2, "k").value(), "");
  EXPECT_EQ(versions(site2).size(), 2);
}

TEST_P(StrictWrites, AReadOrAWriteTakesOneRoundTrip) {
  put(site4, {"k", "1"}).value();
  put(site1, {"k", "2"}).value();
  const Duration one_way = sim->cluster().latency(site4, site5);
  sim->etcd().latency[site4] = one_way;
  run_for(1s);
  Instant start = sim->world().now();
  get(site4, "k").value();
  EXPECT_LT(sim->world().now() - start, 3 * one_way);
  start = sim->world().now();
  put(site4, {"k", ""}).value();
  EXPECT_LT(sim->world().now() - start, 3 * one_way + 5ms);
}

Task<bool> write_until(Site& site, const bool* stop) {
  for (int count = 0; !*stop; ++count) {
    const Put put{"k", std::to_string(count)};
    EXPECT_TRUE(succeeded(co_await write_value(site, put)));
  }
  co_return true;
}

TEST_P(StrictWrites, ABusySiteNearTheArbiterDoesNotStarveAFarOne) {
  sim->etcd().latency[site4] = 50ms;
  bool stop = false;
  const Future<bool> busy = sim->spawn(site5, write_until(sim->site(site5), &stop));
  const Instant start = sim->world().now();
  EXPECT_TRUE(succeeded(put(site4, {"k", "far"})));
  EXPECT_LT(sim->world().now() - start, 2s);
  stop = true;
  EXPECT_TRUE(sim->world().run_until([&] { return busy.ready(); }, 1s));
}

TEST_P(StrictWrites, AFolderIsRenamedAtOnceOrNotAtAll) {
  const Result<pb::RenameKeys::Reply> renamed = rename_folder(1500);
  const bool fits = GetParam() == Kind::home;
  EXPECT_TRUE(fits ? succeeded(renamed) : fails_with(renamed, Code::bad_input, "fewer keys"));
  EXPECT_EQ(get(site7, fmt::format("to/{:0200}", 1499)).value(), fits ? "content" : "");
  EXPECT_EQ(get(site7, fmt::format("from/{:0200}", 0)).value(), fits ? "" : "content");
}

TEST_P(StrictWrites, AVersionIsRemovedByItsId) {
  put(site1, {"k", "1"}).value();
  put(site4, {"k", "2"}).value();
  const std::string id = buckets::first_id(versions(site4).at(0));
  EXPECT_TRUE(sim->run(site2, bucket(site2).remove_version("k", id)).value().has_value());
  EXPECT_EQ(get(site4, "k").value(), "1");
}

TEST_P(StrictWrites, ContentThatNoVersionHasIsKeptByTheSiteThatNamesIt) {
  const Cid loose = sim->put(site1, "loose").value();
  pb::CommitKeys request;
  pb::KeyChange& change = *request.add_changes();
  change.set_key("k");
  change.mutable_content()->set_cid(loose.binary());
  change.mutable_content()->set_size(5);
  change.mutable_content()->set_holder("site1");
  const auto reply = sim->run(site4, bucket(site4).commit(request));
  EXPECT_EQ(reply.value().versions(0).content().holder(), "site4");
}

class ShortMemory : public StrictWrites {
 protected:
  ShortMemory() : StrictWrites(0s) {}
};

TEST_P(ShortMemory, LeavesNothingBehindButRequestIdsForAnHour) {
  put(site4, {"k", "1", std::nullopt, "id"}).value();
  put(site1, {"k", ""}).value();
  run_for(50min);
  EXPECT_EQ(rows(site2, Table::holds) + rows(site4, Table::holds), 0);
  put(site4, {"k", "1", std::nullopt, "id"}).value();
  EXPECT_EQ(get(site4, "k").value(), "");
  run_for(20min);
  EXPECT_EQ(rows(site4, Table::key_histories), 1);  // The bucket's record.
  EXPECT_EQ(rows(site4, Table::log), 0);
  for (const auto& [id, log] : sim->etcd().logs) {
    EXPECT_TRUE(log.entries.empty());
  }
  replace_disk(site4);
  run_for(1min);
  EXPECT_TRUE(succeeded(put(site4, {"k", "2", ""})));
}

INSTANTIATE_TEST_SUITE_P(Arbiters, StrictWrites, testing::Values(Kind::home, Kind::etcd),
                         name_of_kind);
INSTANTIATE_TEST_SUITE_P(Arbiters, ShortMemory, testing::Values(Kind::home, Kind::etcd),
                         name_of_kind);

}  // namespace
}  // namespace fog
