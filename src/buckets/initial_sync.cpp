#include "fog/buckets/initial_sync.hpp"

#include <algorithm>
#include <utility>
#include <vector>

namespace fog::buckets {
namespace {

constexpr Duration kInitialSyncTimeout = 1500ms;
constexpr std::size_t kMembersAskedAtOnce = 16;

}  // namespace

InitialSync::InitialSync(Replica& replica, std::function<void(SiteId)> compare,
                         std::function<void()> on_synced)
    : replica_(replica),
      compare_(std::move(compare)),
      on_synced_(std::move(on_synced)),
      asking_(replica.site().runtime,
              {.name = "fetching the names of bucket " + replica.id(),
               .delay = 500ms,
               .longest_retry = 5min,
               .is_quiet = true},
              [this] { return ask_around(); }) {
  replica.listen([this] { review(); });
}

void InitialSync::hear(SiteId member, const pb::ReplicaState& state) {
  if (replica_.state().contact() == pb::StoredBucket::SYNCED) {
    return;
  }
  if (state.is_blank()) {
    blank_members_.insert(member);
  } else {
    blank_members_.erase(member);
  }
  const VersionVector theirs(state.applied());
  if (!state.is_blank() || (is_registry() && (!expected_ || !theirs.empty()))) {
    expected_ = theirs;
  }
  replica_.announce();
}

bool InitialSync::has_caught_up() const {
  return expected_ && replica_.is_whole() && replica_.log().applied().covers(*expected_);
}

bool InitialSync::may_deny() const {
  return replica_.has_all_names() ||
         (is_registry() && has_caught_up() && !replica_.state().has_salvaged_keys());
}

void InitialSync::review() {
  const pb::StoredBucket::Contact contact = replica_.state().contact();
  if (contact == pb::StoredBucket::SYNCED) {
    return;
  }
  const std::vector<SiteId> others = replica_.members().others(replica_.site().self);
  const auto is_blank = [&](SiteId member) { return blank_members_.contains(member); };
  // An empty registry stays blank, since the first buckets that it hears of may be old ones.
  const bool is_empty_registry = is_registry() && replica_.log().applied().empty();
  const bool is_wanted = !is_registry() || replica_.state().has_salvaged_keys();
  if ((has_caught_up() && !is_empty_registry) ||
      ((is_wanted || others.empty()) && std::ranges::all_of(others, is_blank))) {
    expected_.reset();
    blank_members_.clear();
    replica_.set_contact(pb::StoredBucket::SYNCED);
    if (!asking_.is_idle()) {
      asking_.wake_now();  // It ends its backoff, and has nothing left to do.
    }
    if (contact == pb::StoredBucket::BLANK && !is_registry()) {
      on_synced_();
    }
  } else if (is_wanted) {
    asking_.wake();
  }
}

// Gossip reaches only the neighbours, which may be down or blank too.
Task<Status> InitialSync::ask_around() {
  if (replica_.state().contact() == pb::StoredBucket::SYNCED || !replica_.is_configured()) {
    co_return ok();
  }
  const SiteContext& site = replica_.site();
  std::vector<SiteId> others = replica_.members().others(site.self);
  site.cluster.sort_by_distance(site.self, others);
  for (std::size_t count = std::min(others.size(), kMembersAskedAtOnce); count > 0; --count) {
    compare_(others[members_asked_++ % others.size()]);
  }
  co_return unavailable("no member that has the names has answered yet");
}

Task<Status> InitialSync::await() {
  const std::function<bool()> is_ready = [this] { return may_deny(); };
  co_await replica_.wait_until(is_ready, replica_.site().runtime.now() + kInitialSyncTimeout);
  co_return check();
}

Status InitialSync::check() const {
  if (may_deny()) {
    return ok();
  }
  if (replica_.state().contact() == pb::StoredBucket::SYNCED) {
    return unavailable("this site is still restoring the names that were salvaged");
  }
  return is_registry()
             ? unavailable(
                   "this site has yet to get the list of buckets and access keys from another site")
             : unavailable("this site has yet to get the bucket's names from another of its sites");
}

}  // namespace fog::buckets
