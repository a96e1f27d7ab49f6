#include <fog/client/bucket.hpp>
#include <fog/coordination/chain.hpp>
#include <fog/coordination/tuple_space.hpp>

#include "consumer.hpp"

namespace consumer {
namespace {

fog::Status pass_tuples(const Setting& setting, const std::string& bucket) {
  FOG_ASSIGN(fog::TupleSpace here, fog::TupleSpace::open(setting.site, bucket));
  FOG_ASSIGN(fog::TupleSpace there, fog::TupleSpace::open(setting.peer, bucket));
  FOG_ASSIGN(const fog::Tuple tuple, fog::Tuple::parse(R"(["job", 7])"));
  FOG_ASSIGN(const fog::Pattern pattern, fog::Pattern::parse(R"(["job", {"type": "integer"}])"));
  REQUIRE(pattern.matches(tuple.fingerprint));

  FOG_TRY(here.out(tuple, true));
  FOG_ASSIGN(const std::string read, there.rd(pattern, kTimeout));
  REQUIRE(read == tuple.json);
  FOG_ASSIGN(const fog::TupleSpace::Leased first, there.lease(pattern, kTimeout, kTimeout));
  FOG_TRY(here.renew(first.lease, kTimeout));
  FOG_TRY(here.release(first.lease));
  FOG_ASSIGN(const fog::TupleSpace::Leased second, here.lease(pattern, kTimeout, kTimeout));
  REQUIRE(fails_with(there.done(first.lease), fog::Code::condition_not_met));
  FOG_TRY(there.done(second.lease));
  REQUIRE(fails_with(here.in(pattern, std::chrono::milliseconds(10)), fog::Code::not_found));
  return fog::ok();
}

fog::Status write_once(fog::Client& client, const std::string& name) {
  fog::Bucket bucket(client, name);
  const auto write = [&](const std::string& request_id) {
    return bucket.write({{.key = "lock", .only_if = {.absent = true}}},
                        [](fog::ContentWriter& writer) { return writer.append("mine"); },
                        {.request_id = request_id});
  };
  FOG_TRY(write("first"));
  FOG_TRY(write("first"));
  REQUIRE(fails_with(write("second"), fog::Code::condition_not_met));
  return fog::ok();
}

fog::Status ask_for_missing_operator(fog::Client& client, const std::string& bucket) {
  const fog::Chain chain{.bucket = bucket,
                         .steps = {{.program = "missing", .arguments = {"x"}, .repeatable = true}},
                         .schedule = fog::Chain::Schedule::nearest,
                         .patience = kTimeout};
  FOG_TRY(fog::check(chain));
  bool ran = false;
  const auto on_step = [&](const fog::StepReport& report) {
    ran = report.ending != fog::StepReport::Ending::not_run;
  };
  REQUIRE(!fog::run_chain(client, chain, on_step) && !ran);
  return fog::ok();
}

}  // namespace

fog::Status use_coordination(const Setting& setting) {
  const std::string bucket = setting.name + "-strict";
  FOG_ASSIGN(fog::Client client, fog::Client::connect(setting.site));
  FOG_ASSIGN(fog::Client peer, fog::Client::connect(setting.peer));
  FOG_TRY(fog::create_bucket(client, {.name = bucket, .arbiter = fog::Arbiter()}));
  FOG_TRY(write_once(client, bucket));
  FOG_TRY(fog::Bucket(client, bucket).settle(kTimeout));
  FOG_ASSIGN(const fog::SiteStatus peer_status, peer.status());
  FOG_TRY(fog::change_arbiter(client, bucket, {.home = peer_status.site}));
  FOG_TRY(pass_tuples(setting, bucket));
  return ask_for_missing_operator(client, bucket);
}

}  // namespace consumer
