#include "fog/buckets/spread.hpp"

#include <algorithm>
#include <utility>

namespace fog::buckets {
namespace {

constexpr Duration kUsualTimeout = 1s;
constexpr Duration kLongestTimeout = 1h;

std::uint32_t whole_ms(Duration duration) {
  return static_cast<std::uint32_t>(std::clamp(duration, Duration(), kLongestTimeout) / 1ms);
}

}  // namespace

Task<bool> Spread::settle(std::optional<Duration> timeout) {
  const SiteContext& site = replica_.site();
  pb::AwaitNames request;
  request.set_bucket(replica_.id());
  *request.mutable_entry() =
      replica_.is_strict()
          ? replica_.head().entry()
          : make_dot(replica_.writer(), replica_.log().applied()[replica_.writer()]);
  request.set_token(site.runtime.random());
  request.set_timeout_ms(
      whole_ms(timeout.value_or(kUsualTimeout + 4 * site.cluster.latency_to_root(site.self))));
  return answer(site.self, std::move(request));
}

Task<bool> Spread::answer(SiteId caller, pb::AwaitNames request) {
  // Sites that disagree about who is down may pass the request round in a circle.
  if (!tokens_.insert(request.token()).second) {
    co_return true;
  }
  const Instant deadline = replica_.site().runtime.now() + 1ms * request.timeout_ms();
  const bool beyond_here = co_await pass_on(caller, request, deadline);
  VersionVector needed;
  needed.set(request.entry().writer(), request.entry().sequence());
  const bool here = co_await replica_.wait_for(needed, deadline);
  tokens_.erase(request.token());
  co_return beyond_here&& here;
}

Task<bool> Spread::pass_on(SiteId caller, const pb::AwaitNames& request, Instant deadline) {
  Runtime& runtime = replica_.site().runtime;
  Race<Answer> answers(runtime);
  std::set<SiteId> asked{caller};
  std::set<SiteId> unreachable;
  for (bool everywhere = true;;) {
    const Gossip::Route route = gossip_.route(unreachable);
    for (const SiteId next : route.next) {
      if (runtime.now() >= deadline) {
        everywhere = everywhere && asked.contains(next);
      } else if (asked.insert(next).second) {
        answers.start(ask(next, request, deadline));
      }
    }
    // A site that refused may have started since, and is cheap to ask. Asking a silent site costs a
    // timeout.
    for (const SiteId avoided : route.avoided) {
      if (replica_.site().detector.is_silent(avoided)) {
        everywhere = everywhere && asked.contains(avoided);
      } else if (asked.insert(avoided).second) {
        answers.start(ask(avoided, request, deadline));
      }
    }
    if (answers.outstanding() == 0) {
      co_return everywhere;
    }
    const std::optional<Answer> answer = co_await answers.next();
    everywhere = everywhere && answer->everywhere;
    if (!answer->reached) {
      unreachable.insert(answer->site);
    }
  }
}

Task<Spread::Answer> Spread::ask(SiteId site, pb::AwaitNames request, Instant deadline) {
  Rpc& rpc = replica_.site().rpc;
  const Duration left = std::max(deadline - replica_.site().runtime.now(), Duration());
  request.set_timeout_ms(whole_ms(left - rpc.detector().round_trip(site)));
  const Reply<pb::AwaitNames> reply = co_await rpc.call(site, request, Bytes(), left);
  co_return Answer{site, reply.has_value(), reply && reply->body.everywhere()};
}

}  // namespace fog::buckets
