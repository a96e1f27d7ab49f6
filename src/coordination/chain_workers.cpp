#include "fog/coordination/chain_workers.hpp"

#include <algorithm>
#include <iterator>
#include <random>
#include <utility>

#include <fmt/format.h>

#include "fog/base/name_text.hpp"
#include "fog/client/site_channel.hpp"
#include "fog/proto/chains.pb.h"

namespace fog {
namespace {

constexpr int kSitesNamed = 5;

Error no_worker_for(const std::string& program, const pb::FindWorkers::Reply& found) {
  std::vector<std::string> reasons;
  const auto& silent = found.unreachable();
  if (!silent.empty()) {
    const auto end = silent.begin() + std::min(silent.size(), kSitesNamed);
    reasons.push_back(fmt::format("no answer from {}{}", fmt::join(silent.begin(), end, ", "),
                                  end == silent.end() ? "" : " and others"));
  }
  if (!found.workers().empty()) {
    reasons.push_back(fmt::format("{}: it has no executable file of that name among its operators",
                                  found.workers(0).site()));
  }
  reasons.insert(reasons.end(), found.refusals().begin(), found.refusals().end());
  return {silent.empty() ? Code::not_found : Code::unavailable,
          fmt::format("no worker has the operator {} ({})", printable(program),
                      fmt::join(reasons, "; "))};
}

std::vector<ChainWorkers::Worker> workers_in(const pb::FindWorkers& request,
                                             const pb::FindWorkers::Reply& found) {
  std::vector<ChainWorkers::Worker> workers;
  workers.reserve(found.workers_size());
  for (const auto& worker : found.workers()) {
    workers.push_back({.site = worker.site()});
    for (const std::uint32_t index : worker.programs()) {
      if (std::cmp_less(index, request.programs_size())) {
        workers.back().programs.insert(request.programs(static_cast<int>(index)));
      }
    }
  }
  std::ranges::shuffle(workers, std::random_device());
  return workers;
}

}  // namespace

Result<ChainWorkers> ChainWorkers::find(Client& client, const Chain& chain) {
  std::set<std::string> programs;
  for (const Chain::Step& step : chain.steps) {
    programs.insert(step.program);
  }
  const std::set<std::string> sites(chain.workers.begin(), chain.workers.end());
  pb::FindWorkers request;
  request.set_bucket(chain.bucket);
  request.mutable_programs()->Add(programs.begin(), programs.end());
  request.mutable_sites()->Add(sites.begin(), sites.end());

  // Sites that have been silent are waited for only if the chain cannot do without them.
  for (;; request.set_ask_silent_sites(true)) {
    FOG_ASSIGN(const auto found, client.channel().call(request));
    ChainWorkers workers(workers_in(request, found));
    const auto missing = std::ranges::find_if(
        programs, [&](const std::string& program) { return workers.in_turn(program).empty(); });
    if (missing == programs.end()) {
      return workers;
    }
    if (request.ask_silent_sites() || found.unreachable().empty()) {
      return no_worker_for(*missing, found);
    }
  }
}

std::vector<std::string> ChainWorkers::in_turn(const std::string& program) const {
  std::vector<std::string> sites;
  for (const Worker& worker : workers_) {
    if (worker.programs.contains(program)) {
      sites.push_back(worker.site);
    }
  }
  return sites;
}

void ChainWorkers::note_ran(const std::string& site) {
  silent_.erase(site);
  if (const auto ran = std::ranges::find(workers_, site, &Worker::site); ran != workers_.end()) {
    std::rotate(workers_.begin(), ran + 1, workers_.end());
  }
}

std::vector<std::string> ChainWorkers::silent_last(const std::vector<std::string>& sites) const {
  std::vector<std::string> ordered;
  for (const bool silent : {false, true}) {
    std::ranges::copy_if(sites, std::back_inserter(ordered),
                         [&](const std::string& site) { return silent_.contains(site) == silent; });
  }
  return ordered;
}

}  // namespace fog
