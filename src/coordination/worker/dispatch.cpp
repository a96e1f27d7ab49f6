#include "fog/coordination/worker/dispatch.hpp"

#include <algorithm>
#include <tuple>
#include <utility>
#include <vector>

#include "fog/base/fan_out.hpp"
#include "fog/coordination/worker/supervisor_process.hpp"
#include "fog/net/rpc.hpp"

namespace fog {
namespace {

constexpr std::size_t kAskedAtOnce = 32;
constexpr int kRefusalsShown = 3;
// A connection may break while its worker lives on.
constexpr int kFailedPolls = 3;

Task<Reply<pb::ListOperators>> ask_for_operators(const SiteContext& site, SiteId worker,
                                                 pb::ListOperators question, bool even_if_silent) {
  if (!even_if_silent && site.detector.should_avoid(worker)) {
    co_return unavailable("it is silent");
  }
  co_return co_await site.rpc.call(worker, question);
}

void add_answer(const std::string& name, const Reply<pb::ListOperators>& answer,
                pb::FindWorkers::Reply& reply) {
  if (answer) {
    pb::FindWorkers::Reply::Worker& worker = *reply.add_workers();
    worker.set_site(name);
    *worker.mutable_programs() = answer->body.programs();
  } else if (answer.error().code() == Code::unavailable) {
    reply.add_unreachable(name);
  } else if (reply.refusals_size() < kRefusalsShown) {
    reply.add_refusals(answer.error().within(name).message());
  }
}

Task<Result<pb::StepOutcome>> follow_step(const SiteContext& site, SiteId worker, std::uint64_t run,
                                          const std::function<Task<Status>()>& still_wanted) {
  pb::AwaitStep poll;
  poll.set_run(run);
  for (int failures = 0;;) {
    FOG_CO_TRY(co_await still_wanted());
    const Reply<pb::AwaitStep> reply = co_await site.rpc.call(worker, poll);
    if (reply && reply->body.has_outcome()) {
      co_return reply->body.outcome();
    }
    if (reply) {
      failures = 0;
    } else if (reply.error().code() == Code::unavailable && ++failures < kFailedPolls) {
      co_await site.runtime.sleep(500ms);
    } else {
      co_return outcome_of(pb::StepOutcome::LOST, reply.error().message());
    }
  }
}

}  // namespace

Task<Result<pb::FindWorkers::Reply>> find_workers(const SiteContext& site,
                                                  pb::FindWorkers request) {
  std::vector<SiteId> sites;
  for (const std::string& name : request.sites()) {
    FOG_CO_ASSIGN(sites.emplace_back(), site.cluster.member(name));
  }
  if (sites.empty()) {
    sites = site.cluster.sites();
  }
  pb::ListOperators question;
  question.set_bucket(request.bucket());
  *question.mutable_programs() = request.programs();

  const auto ask = [&](SiteId worker) {
    return ask_for_operators(site, worker, question, request.ask_silent_sites());
  };
  const auto answers = co_await fan_out(site.runtime, sites, kAskedAtOnce, ask);
  pb::FindWorkers::Reply reply;
  for (std::size_t index = 0; index < sites.size(); ++index) {
    add_answer(site.cluster.name(sites[index]), answers[index], reply);
  }
  co_return reply;
}

pb::RankWorkers::Reply rank_workers(const SiteContext& site, const pb::RankWorkers& request) {
  const Cluster& cluster = site.cluster;
  std::vector<SiteId> origins;
  for (const std::string& name : request.origins()) {
    if (const std::optional<SiteId> origin = cluster.find(name)) {
      origins.push_back(*origin);
    }
  }
  if (origins.empty()) {
    origins.push_back(site.self);
  }
  std::vector<std::tuple<Duration, Duration, std::string>> ranked;
  for (const std::string& name : request.sites()) {
    if (const std::optional<SiteId> worker = cluster.find(name)) {
      Duration nearest = Duration::max();
      for (const SiteId origin : origins) {
        nearest = std::min(nearest, cluster.latency(origin, *worker));
      }
      ranked.emplace_back(nearest, cluster.latency(origins.front(), *worker), name);
    }
  }
  std::ranges::sort(ranked);
  pb::RankWorkers::Reply reply;
  for (const auto& entry : ranked) {
    reply.add_sites(std::get<std::string>(entry));
  }
  return reply;
}

Task<Result<pb::StepOutcome>> dispatch_step(const SiteContext& site, pb::RunStep request,
                                            pb::Vector own_view,
                                            std::function<Task<Status>()> still_wanted) {
  const std::optional<SiteId> worker = site.cluster.find(request.site());
  if (!worker) {
    co_return outcome_of(pb::StepOutcome::DECLINED, "it is not in the cluster");
  }
  pb::OfferStep offer;
  offer.set_run(site.runtime.random());
  offer.set_previous_site(request.previous_site());
  *offer.mutable_callers_view() = std::move(own_view);
  *offer.mutable_step() = std::move(*request.mutable_step());
  const Reply<pb::OfferStep> answer = co_await site.rpc.call(*worker, offer);
  if (!answer) {
    const bool silent = answer.error().code() == Code::unavailable;
    co_return outcome_of(silent ? pb::StepOutcome::UNREACHABLE : pb::StepOutcome::DECLINED,
                         answer.error().message());
  }
  if (answer->body.has_refusal()) {
    co_return answer->body.refusal();
  }

  Result<pb::StepOutcome> outcome = co_await follow_step(site, *worker, offer.run(), still_wanted);
  pb::DropStep drop;
  drop.set_run(offer.run());
  site.runtime.spawn(ignore_result(site.rpc.call(*worker, drop)));
  co_return outcome;
}

}  // namespace fog
