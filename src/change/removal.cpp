#include "fog/change/removal.hpp"

#include <algorithm>
#include <utility>
#include <vector>

#include "fog/change/edits.hpp"
#include "fog/change/fan_out.hpp"

namespace fog {
namespace {

using Cids = std::set<std::string>;  // In binary.

constexpr Duration kHandoverPoll = 200ms;
constexpr Duration kScanPatience = 1h;
constexpr int kLossesPerCall = 5'000;

Status check_no_uploads(const Cluster& cluster, SiteId site, const pb::AskHandover::Reply& state) {
  if (state.has_uploads()) {
    return Error(
        Code::condition_not_met,
        fmt::format("{} has unfinished S3 uploads, which cannot move", cluster.name(site)));
  }
  return ok();
}

Task<Status> await_handover(Administrator& administrator, SiteId site,
                            const RemovalOptions& options) {
  Runtime& runtime = administrator.runtime();
  const pb::AskHandover question;
  std::uint64_t objects = 0;
  for (Instant deadline = runtime.now() + options.patience;;) {
    const Reply<pb::AskHandover> reply = co_await administrator.rpc().call(site, question);
    if (reply && reply->body.drained()) {
      co_return options.drop_uploads ? ok()
                                     : check_no_uploads(administrator.cluster(), site, reply->body);
    }
    if (reply && std::exchange(objects, reply->body.objects()) != reply->body.objects()) {
      deadline = runtime.now() + options.patience;
      if (options.on_progress) {
        options.on_progress(objects);
      }
    }
    if (runtime.now() >= deadline) {
      const std::string why = reply ? reply->body.obstacle() : reply.error().message();
      co_return unavailable("{} is leaving, and has not handed everything over yet{}",
                            administrator.cluster().name(site),
                            why.empty() ? "" : " (" + why + ")");
    }
    co_await runtime.sleep(kHandoverPoll);
  }
}

// The other steps are the ones to fail if the site does not answer.
Task<Status> check_no_uploads(Administrator& administrator, SiteId site) {
  const pb::AskHandover question;
  const Reply<pb::AskHandover> reply = co_await administrator.rpc().call(site, question);
  co_return reply ? check_no_uploads(administrator.cluster(), site, reply->body) : ok();
}

Task<Status> list_stranded(Rpc& rpc, SiteId witness, std::string holder, Cids& found) {
  pb::ListStranded request;
  request.set_holder(holder);
  for (;;) {
    FOG_CO_ASSIGN(const auto page, co_await rpc.call(witness, request, Bytes(), kScanPatience));
    found.insert(page.body.objects().begin(), page.body.objects().end());
    if (!page.body.more() || page.body.objects().empty()) {
      co_return ok();
    }
    request.set_start_after(*page.body.objects().rbegin());
  }
}

// What no witness gets to check is in doubt.
Task<pb::FindLosses::Reply> find_losses(Rpc& rpc, const std::vector<SiteId>& witnesses,
                                        const pb::FindLosses& request) {
  for (const SiteId witness : witnesses) {
    const Reply<pb::FindLosses> reply = co_await rpc.call(witness, request, Bytes(), kScanPatience);
    if (reply) {
      co_return reply->body;
    }
  }
  pb::FindLosses::Reply unchecked;
  *unchecked.mutable_in_doubt() = request.objects();
  co_return unchecked;
}

Task<> survey(Administrator& administrator, const std::vector<SiteId>& witnesses,
              const pb::FindLosses& suspects, Losses& losses) {
  Rpc& rpc = administrator.rpc();
  const pb::FindLosses::Reply found = co_await find_losses(rpc, witnesses, suspects);
  pb::NameLosses request;
  for (const auto* list : {&found.gone(), &found.in_doubt()}) {
    for (const std::string& cid : *list) {
      if (const Result<Cid> object = Cid::from_binary(cid)) {
        losses.objects[*object].in_doubt = list == &found.in_doubt();
        request.add_objects(cid);
      }
    }
  }
  std::vector<Task<Reply<pb::NameLosses>>> calls;
  calls.reserve(witnesses.size());
  for (const SiteId witness : witnesses) {
    calls.push_back(rpc.call(witness, request, Bytes(), kScanPatience));
  }
  const auto replies =
      co_await fan_out(administrator.runtime(), std::move(calls), Administrator::kSitesAtOnce);
  for (const Reply<pb::NameLosses>& reply : replies) {
    if (!reply) {
      continue;
    }
    losses.buckets.insert(reply->body.buckets().begin(), reply->body.buckets().end());
    for (const pb::NameLosses::Reply::Key& key : reply->body.keys()) {
      if (const Result<Cid> object = Cid::from_binary(key.object())) {
        losses.objects[*object].keys.insert(key.path());
      }
    }
  }
}

}  // namespace

Task<Result<Administrator::Roll>> remove_site(Administrator& administrator, SiteId site,
                                              RemovalOptions options) {
  const Cluster& cluster = administrator.cluster();
  if (!cluster.is_leaving(site) && !options.drop_uploads) {
    FOG_CO_TRY(co_await check_no_uploads(administrator, site));
  }
  if (!cluster.is_leaving(site) || (options.heir && options.heir != cluster.seat(site).heir)) {
    FOG_CO_TRY(co_await administrator.change(with_leaving(cluster, site, options.heir)));
  } else {
    FOG_CO_TRY(co_await administrator.spread());
  }
  FOG_CO_TRY(co_await await_handover(administrator, site, options));
  co_return co_await administrator.change(without_site(cluster, site));
}

Task<Result<Losses>> remove_lost_site(Administrator& administrator, SiteId site) {
  const Cluster& cluster = administrator.cluster();
  FOG_CO_ASSIGN(Description next, without_site(cluster, site));

  // Its records go with the change, so they are read first.
  std::vector<SiteId> others = administrator.answering_sites();
  std::erase(others, site);
  Cids stranded;
  std::vector<Task<Status>> listings;
  listings.reserve(others.size());
  for (const SiteId other : others) {
    listings.push_back(list_stranded(administrator.rpc(), other, cluster.name(site), stranded));
  }
  const auto listed =
      co_await fan_out(administrator.runtime(), std::move(listings), Administrator::kSitesAtOnce);
  Losses losses{.may_be_more = true};
  for (std::size_t index = 0; index < others.size(); ++index) {
    if (listed[index] && others[index] == cluster.parent(site)) {
      losses.may_be_more = false;
    }
  }
  if (std::ranges::none_of(listed, &Status::has_value)) {
    co_return unavailable("no other site answers, so nothing was changed");
  }

  FOG_CO_ASSIGN(losses.roll, co_await administrator.change(std::move(next)));
  std::vector<SiteId> witnesses;
  for (const auto& [member, generation] : losses.roll) {
    if (generation) {
      witnesses.push_back(member);
    }
  }
  do {
    pb::FindLosses suspects;
    while (!stranded.empty() && suspects.objects_size() < kLossesPerCall) {
      suspects.add_objects(std::move(stranded.extract(stranded.begin()).value()));
    }
    co_await survey(administrator, witnesses, suspects, losses);
  } while (!stranded.empty());
  co_return losses;
}

}  // namespace fog
