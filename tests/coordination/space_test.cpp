#include <algorithm>
#include <future>
#include <random>
#include <set>
#include <thread>

#include <fmt/format.h>
#include <gmock/gmock.h>

#include "fog/client/durability.hpp"
#include "fog/clusters/real_cluster.hpp"
#include "fog/coordination/tuple_space.hpp"
#include "fog/testing/matchers.hpp"

namespace fog {
namespace {

Tuple tuple_of(const std::string& json) {
  return Tuple::parse(json).value();
}

Pattern like(const std::string& json) {
  return Pattern::parse(json).value();
}

class Spaces : public testing::Test {
 protected:
  void create(const Policy& policy = {}) {
    cluster.start();
    Client client = cluster.client("a");
    create_bucket(client, {.name = "jobs", .policy = policy, .arbiter = Arbiter()}).value();
    for (const char* site : {"b", "c", "d"}) {
      ASSERT_TRUE(eventually(
          [&] { return TupleSpace::open(cluster.directory(site), "jobs").has_value(); }));
    }
  }
  TupleSpace at(const std::string& site) const {
    return TupleSpace::open(cluster.directory(site), "jobs").value();
  }
  Listing keys(const std::string& prefix = "") const {
    Client client = cluster.client("a");
    return Bucket(client, "jobs").list({.prefix = prefix}).value();
  }

  RealCluster cluster{"a,b,1\na,c,1\na,d,1\n"};
};

TEST_F(Spaces, ATupleIsReadUntilItIsTakenAndLeavesNoKey) {
  create();
  for (const std::string& json :
       {std::string("[]"), fmt::format("[{}]", fmt::join(std::vector(255, 7), ","))}) {
    at("b").out(tuple_of(json)).value();
    EXPECT_EQ(at("c").rd(like(json), 0s).value(), json);
    EXPECT_EQ(at("d").in(like(json), 0s).value(), json);
    EXPECT_TRUE(fails_with(at("b").rd(like(json), 0s), Code::not_found));
  }
  EXPECT_TRUE(keys().entries.empty());
}

TEST_F(Spaces, ARemovedSpaceIsNotTakenForAnEmptyOne) {
  create();
  TupleSpace space = at("a");
  ASSERT_EQ(cluster.fog("a", {"bucket", "rm", "jobs"}).exit_code, 0);
  EXPECT_TRUE(fails_with(space.in(like("[]"), 0s), Code::bad_input, "no space jobs"));
}

TEST_F(Spaces, TheIndexFindsJustWhatAScanWould) {
  create({.copies = 1});
  std::mt19937 random(1);
  const std::vector<std::string> values{"1", "2", "2.5", R"("x")", "null", "[1]"};
  std::vector<std::string> fields = values;
  fields.insert(fields.end(), {"null", R"({"type":"number"})", R"({"type":"string"})"});
  const auto any_of = [&](const std::vector<std::string>& choices) {
    std::vector<std::string> picked(3);
    std::ranges::generate(picked, [&] { return choices[random() % choices.size()]; });
    return fmt::format("[{}]", fmt::join(picked, ","));
  };
  TupleSpace space = at("a");
  std::multiset<std::string> all;
  while (all.size() < 300) {
    space.out(tuple_of(*all.insert(any_of(values)))).value();
  }
  Client client = cluster.client("b");
  Bucket bucket(client, "jobs");
  bucket.put("tuples/3/iii/stranger", "not a tuple").value();
  for (int round = 0; round < 60; ++round) {
    const std::string text = round == 0 ? "[null,null,null]" : any_of(fields);
    const Pattern pattern = like(text);
    std::multiset<std::string> expected;
    for (const std::string& json : all) {
      if (const Fingerprint print = tuple_of(json).fingerprint; pattern.matches(print)) {
        expected.insert(print.hashes);
      }
    }
    std::multiset<std::string> found;
    TupleSearch search(bucket, pattern, false);
    for (auto page = search.next().value(); !page.empty(); page = search.next().value()) {
      for (const StoredTuple& tuple : page) {
        found.insert(tuple.fingerprint.hashes);
      }
    }
    EXPECT_TRUE(found == expected) << text;
  }
}

TEST_F(Spaces, EachTupleGoesToOneTakerThoughTheHomeIsKilled) {
  create({.copies = 1});
  constexpr int kJobs = 60;
  const auto work = [&](const char* site) {
    TupleSpace space = at(site);
    for (std::vector<std::string> taken;;) {
      const Result<std::string> job = space.in(like(R"(["job", null])"), 60s);
      if (job && *job == R"(["job","stop"])") {
        return taken;
      }
      if (job) {
        taken.push_back(*job);
      } else if (!fails_with(job, Code::unavailable)) {
        ADD_FAILURE() << job.error().message();
        return taken;
      }
    }
  };
  std::vector<std::future<std::vector<std::string>>> workers;
  workers.reserve(6);
  for (const char* site : {"b", "b", "c", "c", "d", "d"}) {
    workers.push_back(std::async(std::launch::async, work, site));
  }
  std::multiset<std::string> jobs;
  TupleSpace space = at("b");
  for (int job = 0; job < kJobs; ++job) {
    EXPECT_TRUE(
        succeeded(space.out(tuple_of(*jobs.insert(fmt::format(R"(["job",{}])", job / 2))))));
    if (job == kJobs / 2) {
      cluster.kill("a");
      cluster.start({"a"});
    }
  }
  EXPECT_TRUE(eventually([&] { return keys().entries.empty(); }));
  for (std::size_t count = 0; count < workers.size(); ++count) {
    space.out(tuple_of(R"(["job","stop"])")).value();
  }
  std::multiset<std::string> taken;
  for (auto& worker : workers) {
    const std::vector<std::string> its = worker.get();
    taken.insert(its.begin(), its.end());
  }
  EXPECT_EQ(taken, jobs);
}

TEST_F(Spaces, AWaiterOutlastsARestartOfItsSite) {
  create();
  TupleSpace space = at("c");
  auto waiter = std::async(std::launch::async, [&] { return space.in(like("[2]"), 60s); });
  at("b").out(tuple_of("[1]")).value();
  ASSERT_EQ(waiter.wait_for(1s), std::future_status::timeout);
  cluster.kill("c");
  at("b").out(tuple_of("[2]")).value();
  cluster.start({"c"});
  EXPECT_EQ(waiter.get().value(), "[2]");
}

TEST_F(Spaces, ATakeThatBeginsWhileItsSiteIsDownGoesOn) {
  create();
  TupleSpace space = at("c");
  at("b").out(tuple_of("[1]")).value();
  cluster.kill("c");
  auto taker = std::async(std::launch::async, [&] { return space.in(like("[1]"), 60s); });
  ASSERT_EQ(taker.wait_for(200ms), std::future_status::timeout);
  cluster.start({"c"});
  EXPECT_EQ(taker.get().value(), "[1]");
}

TEST_F(Spaces, TheJobOfAWorkerThatDiesGoesToOneThatWaits) {
  create();
  at("a").out(tuple_of("[1]")).value();
  const TupleSpace::Leased first = at("b").lease(like("[null]"), 1h, 0s).value();
  EXPECT_TRUE(fails_with(at("c").rd(like("[1]"), 0s), Code::not_found));
  at("d").renew(first.lease, 500ms).value();
  const TupleSpace::Leased second = at("c").lease(like("[1]"), 1h, 60s).value();
  EXPECT_EQ(second.tuple, "[1]");
  EXPECT_TRUE(fails_with(at("b").done(first.lease), Code::condition_not_met));
  EXPECT_TRUE(fails_with(at("b").renew(first.lease, 1h), Code::condition_not_met));

  at("c").release(second.lease).value();
  EXPECT_TRUE(fails_with(at("c").done(second.lease), Code::condition_not_met));
  const TupleSpace::Leased third = at("d").lease(like("[1]"), 1ns, 0s).value();
  EXPECT_TRUE(succeeded(at("d").done(third.lease))) << "nobody else has had it";
  EXPECT_TRUE(keys().entries.empty());
}

TEST_F(Spaces, ATupleThatCannotBeReadIsPassedOverAndStays) {
  create({.copies = 1});
  at("b").out(tuple_of("[1]")).value();
  at("c").out(tuple_of("[2]")).value();
  cluster.stop("b");
  EXPECT_EQ(at("d").in(like("[null]"), 0s).value(), "[2]");
  EXPECT_TRUE(fails_with(at("d").in(like("[null]"), 0s), Code::unavailable, "cannot be read"));
  cluster.start({"b"});
  EXPECT_EQ(at("d").in(like("[null]"), 60s).value(), "[1]");
}

TEST_F(Spaces, ACodedTupleOutlivesItsWriter) {
  create({.erasure = Policy::Erasure{2, 1}});
  const std::string json = fmt::format(R"(["blob","{}"])", std::string(512 << 10, 'x'));
  at("b").out(tuple_of(json), true).value();
  Client client = cluster.client("b");
  const Cid content = keys("tuples/").entries.at(0).versions.at(0).content.cid;
  EXPECT_EQ(std::ranges::count_if(whereabouts_of(client, "jobs", content).value().pieces,
                                  [](const auto& piece) { return piece.erasure.has_value(); }),
            3);
  cluster.kill("b");
  EXPECT_TRUE(at("c").in(like(R"(["blob", {"type": "string"}])"), 60s).value() == json);
}

}  // namespace
}  // namespace fog
