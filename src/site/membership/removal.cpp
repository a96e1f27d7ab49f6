#include "fog/site/membership/removal.hpp"

#include <algorithm>
#include <deque>
#include <map>
#include <optional>
#include <utility>
#include <vector>

#include "fog/base/fan_out.hpp"
#include "fog/site/membership/edits.hpp"
#include "fog/site/membership/loss_survey.hpp"

namespace fog {
namespace {

// By binary CID: a site that holds a bucket with the object, and so can judge it best.
using Stranded = std::map<std::string, std::optional<SiteId>>;

constexpr Duration kHandoverPoll = 200ms;
constexpr Duration kScanTimeout = 1h;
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
  for (Instant deadline = runtime.now() + options.timeout;;) {
    const Reply<pb::AskHandover> reply = co_await administrator.rpc().call(site, question);
    if (reply && reply->body.drained()) {
      co_return options.drop_uploads ? ok()
                                     : check_no_uploads(administrator.cluster(), site, reply->body);
    }
    if (reply && std::exchange(objects, reply->body.objects()) != reply->body.objects()) {
      deadline = runtime.now() + options.timeout;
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

// A site that does not answer passes this check. The later steps report that failure.
Task<Status> check_no_uploads(Administrator& administrator, SiteId site) {
  const pb::AskHandover question;
  const Reply<pb::AskHandover> reply = co_await administrator.rpc().call(site, question);
  co_return reply ? check_no_uploads(administrator.cluster(), site, reply->body) : ok();
}

// False if the witness is still catching up on a bucket, so that its list may be incomplete.
Task<Result<bool>> list_stranded(Rpc& rpc, SiteId witness, std::string holder, Stranded& found) {
  pb::ListStranded request;
  request.set_holder(holder);
  for (;;) {
    FOG_CO_ASSIGN(const auto page, co_await rpc.call(witness, request, Bytes(), kScanTimeout));
    for (const std::string& cid : page.body.objects()) {
      found.try_emplace(cid);
    }
    for (const std::uint32_t place : page.body.in_buckets()) {
      if (std::cmp_less(place, page.body.objects_size())) {
        std::optional<SiteId>& judge = found[page.body.objects(static_cast<int>(place))];
        judge = std::min(judge.value_or(witness), witness);
      }
    }
    if (!page.body.more() || page.body.objects().empty()) {
      co_return !page.body.lacks_names();
    }
    request.set_start_after(*page.body.objects().rbegin());
  }
}

// The first witness that answers decides. If none does, all the objects are in doubt.
Task<pb::FindLosses::Reply> find_losses(Rpc& rpc, const std::vector<SiteId>& witnesses,
                                        const pb::FindLosses& request) {
  for (const SiteId witness : witnesses) {
    const Reply<pb::FindLosses> reply = co_await rpc.call(witness, request, Bytes(), kScanTimeout);
    if (reply) {
      co_return reply->body;
    }
  }
  pb::FindLosses::Reply unchecked;
  *unchecked.mutable_in_doubt() = request.objects();
  co_return unchecked;
}

// A site of the first release cuts its reply off at the size of a page, and does not say so.
bool may_be_cut_off(const pb::NameLosses& request, const pb::NameLosses::Reply& reply) {
  return request.skip() == 0 && !reply.more() && reply.ByteSizeLong() >= LossSurvey::kMostNameBytes;
}

// `requests` are the parts of one question.
Task<Status> name_losses(Rpc& rpc, SiteId witness, std::deque<pb::NameLosses> requests,
                         Losses& losses) {
  for (; !requests.empty(); requests.pop_front()) {
    pb::NameLosses& request = requests.front();
    for (bool more = true; more;) {
      FOG_CO_ASSIGN(const auto page, co_await rpc.call(witness, request, Bytes(), kScanTimeout));
      losses.buckets.insert(page.body.buckets().begin(), page.body.buckets().end());
      for (const pb::NameLosses::Reply::Key& key : page.body.keys()) {
        if (const Result<Cid> object = Cid::from_binary(key.object())) {
          losses.objects[*object].keys.insert(key.path());
        }
      }
      if (may_be_cut_off(request, page.body) && request.objects_size() > 1) {
        const auto middle = request.objects().begin() + request.objects_size() / 2;
        requests.emplace_back().mutable_objects()->Add(request.objects().begin(), middle);
        requests.emplace_back().mutable_objects()->Add(middle, request.objects().end());
      } else if (may_be_cut_off(request, page.body)) {
        losses.may_be_more = true;
      }
      more = page.body.more();
      request.set_skip(request.skip() + page.body.keys_size());
    }
  }
  co_return ok();
}

// Adds the stranded objects that can no longer be read to `losses`.
Task<> check_stranded(Rpc& rpc, std::vector<SiteId> witnesses, const Stranded& stranded,
                      Losses& losses) {
  std::map<std::optional<SiteId>, std::vector<pb::FindLosses>> by_judge;
  for (const auto& [cid, judge] : stranded) {
    std::vector<pb::FindLosses>& calls = by_judge[judge];
    if (calls.empty() || calls.back().objects_size() == kLossesPerCall) {
      calls.emplace_back();
    }
    calls.back().add_objects(cid);
  }
  for (const auto& round : by_judge) {
    if (const auto judge = std::ranges::find(witnesses, round.first); judge != witnesses.end()) {
      std::iter_swap(witnesses.begin(), judge);
    }
    for (const pb::FindLosses& suspects : round.second) {
      const pb::FindLosses::Reply found = co_await find_losses(rpc, witnesses, suspects);
      for (const auto* list : {&found.gone(), &found.in_doubt()}) {
        for (const std::string& cid : *list) {
          if (const Result<Cid> object = Cid::from_binary(cid)) {
            losses.objects[*object].in_doubt = list == &found.in_doubt();
          }
        }
      }
    }
  }
}

// There is a request even if no object is lost, because its reply also names the lost buckets.
std::deque<pb::NameLosses> naming_requests(const Losses& losses, std::uint64_t survey) {
  std::deque<pb::NameLosses> requests(1);
  requests.back().set_survey(survey);
  for (const auto& [object, loss] : losses.objects) {
    if (requests.back().objects_size() == kLossesPerCall) {
      requests.back().set_more_objects(true);
      requests.emplace_back().set_survey(survey);
    }
    requests.back().add_objects(object.binary());
  }
  return requests;
}

}  // namespace

Task<Result<Administrator::Generations>> remove_site(Administrator& administrator, SiteId site,
                                                     RemovalOptions options) {
  const Cluster& cluster = administrator.cluster();
  if (!cluster.is_leaving(site) && !options.drop_uploads) {
    FOG_CO_TRY(co_await check_no_uploads(administrator, site));
  }
  if (!cluster.is_leaving(site) || (options.heir && options.heir != cluster.entry(site).heir)) {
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

  // The change deletes the records that name the lost site, so they are read first.
  std::vector<SiteId> others = administrator.answering_sites();
  std::erase(others, site);
  Stranded stranded;
  Runtime& runtime = administrator.runtime();
  Rpc& rpc = administrator.rpc();
  const auto list = [&](SiteId other) {
    return list_stranded(rpc, other, cluster.name(site), stranded);
  };
  const auto listed = co_await fan_out(runtime, others, Administrator::kSitesAtOnce, list);
  Losses losses{.may_be_more = true};
  for (std::size_t index = 0; index < others.size(); ++index) {
    if (listed[index] && others[index] == cluster.parent(site)) {
      losses.may_be_more = false;
    }
  }
  const auto lacks_names = [](const Result<bool>& has_all) { return has_all && !*has_all; };
  losses.may_be_more = losses.may_be_more || std::ranges::any_of(listed, lacks_names);
  if (std::ranges::none_of(listed, &Result<bool>::has_value)) {
    co_return unavailable("no other site answers, so nothing was changed");
  }

  FOG_CO_ASSIGN(losses.generations, co_await administrator.change(std::move(next)));
  std::vector<SiteId> witnesses;
  for (const auto& [member, generation] : losses.generations) {
    if (generation) {
      witnesses.push_back(member);
    }
  }
  co_await check_stranded(rpc, witnesses, stranded, losses);
  const std::deque<pb::NameLosses> requests = naming_requests(losses, runtime.random() | 1);
  const auto name = [&](SiteId witness) { return name_losses(rpc, witness, requests, losses); };
  co_await fan_out(runtime, witnesses, Administrator::kSitesAtOnce, name);
  co_return losses;
}

}  // namespace fog
