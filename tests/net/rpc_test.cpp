#include "fog/clusters/eight_sites.hpp"
#include "fog/proto/local.pb.h"

namespace fog {
namespace {

// Any message with a Reply will do. This one answers with the payload, after `timeout_ms`.
using Echo = pb::Settle;

class RpcTest : public EightSites {
 protected:
  RpcTest() { serve_echo(); }
  void TearDown() override { sim.reset(); }

  Rpc& rpc(SiteId site) { return sim->site(site).context().rpc; }

  void serve_echo() { rpc(site4).serve(this, &RpcTest::on_echo); }

  Future<Reply<Echo>> start_echo(Bytes payload, Duration delay = {}, Duration timeout = 60s) {
    Echo request;
    request.set_timeout_ms(static_cast<std::uint32_t>(to_ms(delay)));
    return sim->spawn(site2, rpc(site2).call(site4, request, std::move(payload), timeout));
  }

  Reply<Echo> finish(const Future<Reply<Echo>>& call) {
    const Instant start = sim->world().now();
    sim->world().run_until([&] { return call.ready(); }, 1h);
    took = sim->world().now() - start;
    return call.value();
  }

  Task<Reply<Echo>> on_echo(SiteId caller, Message<Echo> request) {
    EXPECT_EQ(caller, site2);
    most_at_once = std::max(most_at_once, ++at_once);
    co_await sim->site(site4).context().runtime.sleep(1ms * request.body.timeout_ms());
    --at_once;
    Message<Echo::Reply> reply;
    reply.payload = request.payload;
    co_return reply;
  }

  Duration took{};
  int at_once = 0;
  int most_at_once = 0;
};

TEST_F(RpcTest, CarriesPayloadsOfEverySize) {
  for (const std::size_t size : {0UL, 1UL, 65'536UL, 65'537UL, Packet::kMaxPayload}) {
    const std::string payload = noise(size, 1);
    EXPECT_TRUE(finish(start_echo(Bytes(payload))).value().payload.view() == payload) << size;
  }
  EXPECT_TRUE(fails_with(finish(start_echo(Bytes(noise(kMiB + 1, 1)))), Code::bad_input, "limit"));
}

TEST_F(RpcTest, NamesARequestThatThePeerDoesNotServe) {
  EXPECT_TRUE(fails_with(sim->run(site2, rpc(site2).call(site3, Echo())), Code::bad_input,
                         "site3 does not serve fog.pb.Settle"));
}

TEST_F(RpcTest, SmallCallOvertakesLargeOnes) {
  std::vector<Future<Reply<Echo>>> large;
  large.reserve(20);
  for (int count = 0; count < 20; ++count) {
    large.push_back(start_echo(Bytes(std::string(kMiB, 'x'))));
  }
  ASSERT_TRUE(succeeded(finish(start_echo(Bytes("small")))));
  EXPECT_LT(took, 45ms) << "the round trip is 38 ms, and the large ones take 170 ms each way";
  EXPECT_TRUE(succeeded(finish(large.back())));
}

TEST_F(RpcTest, WaitsForASlowHandlerOnALiveSite) {
  EXPECT_TRUE(succeeded(finish(start_echo({}, 30s))));
  EXPECT_TRUE(fails_with(finish(start_echo({}, 30s, 5s)), Code::unavailable, "in time"));
  EXPECT_FALSE(rpc(site2).detector().should_avoid(site4));
}

TEST_F(RpcTest, GivesUpOnASilentSiteAndNoticesItsReturn) {
  sim->internet().partition({site4});
  EXPECT_TRUE(fails_with(finish(start_echo({})), Code::unavailable, "silent"));
  EXPECT_LT(took, 3s);
  EXPECT_TRUE(rpc(site2).detector().should_avoid(site4));
  sim->internet().heal();
  sim->world().run_for(2s);
  rpc(site2).detector().should_avoid(site4);
  sim->run(site2, rpc(site2).ping(site5)).value();
  sim->world().run_for(1s);
  EXPECT_FALSE(rpc(site2).detector().should_avoid(site4));
}

TEST_F(RpcTest, ReplacesAConnectionThatDidNotSurviveARestart) {
  sim->power_off(site4);
  sim->settings(site4).warm_peers = 0;
  sim->start(site4).value();
  serve_echo();
  EXPECT_TRUE(succeeded(finish(start_echo({}))));
}

TEST_F(RpcTest, QueuesCallsBeyondItsLimit) {
  std::vector<Future<Reply<Echo>>> calls;
  calls.reserve(1000);
  for (int count = 0; count < 1000; ++count) {
    calls.push_back(start_echo({}, 100ms));
  }
  for (const auto& call : calls) {
    EXPECT_TRUE(succeeded(finish(call)));
  }
  EXPECT_EQ(most_at_once, 128);
}

TEST_F(RpcTest, QueuedCallKeepsItsDeadlineAndLeavesItsSlotToOthers) {
  const auto fill_slots = [&] {
    for (int count = 1; count < 128; ++count) {
      start_echo({}, 30s);
    }
    return start_echo({}, 30s);
  };
  const Future<Reply<Echo>> last = fill_slots();
  EXPECT_TRUE(fails_with(finish(start_echo({}, {}, 1s)), Code::unavailable, "in time"));
  EXPECT_LT(took, 2s);
  EXPECT_TRUE(succeeded(finish(last)));
  EXPECT_TRUE(succeeded(finish(fill_slots())));
  EXPECT_LT(took, 31s) << "all of them ran at once";
}

}  // namespace
}  // namespace fog
