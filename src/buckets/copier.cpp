#include "fog/buckets/copier.hpp"

#include <algorithm>
#include <memory>

#include <spdlog/spdlog.h>

#include "fog/buckets/history.hpp"

namespace fog::buckets {
namespace {

constexpr Duration kCatchUpTimeout = 5s;

}  // namespace

void Copier::start(SiteId source) {
  if (!std::exchange(running_, true)) {
    replica_.site().runtime.spawn(run(source));
  }
}

Task<> Copier::run(SiteId source) {
  const std::string name = replica_.site().cluster.name(source);
  spdlog::info("bucket {}: copying its names from {}", replica_.id(), name);
  const Status copied = co_await copy(source);
  if (!copied) {
    spdlog::warn("bucket {}: copying its names from {} failed: {}", replica_.id(), name,
                 copied.error().message());
  }
  running_ = false;
  replica_.set_catching_up(false);
}

Task<Status> Copier::copy(SiteId source) {
  const SiteContext& site = replica_.site();
  pb::CopyNames request;
  request.set_bucket(replica_.id());
  FOG_CO_ASSIGN(auto page, co_await site.rpc.call(source, request));
  const auto retired = std::make_shared<VersionVector>();
  FOG_CO_ASSIGN(*retired, co_await fetch_retired(source, page.body));
  VersionVector copied(page.body.applied());
  copied.rest_on(retired);
  const pb::Position head = page.body.head();
  for (const std::uint64_t run = page.body.run();;) {
    if (page.body.run() != run || (page.body.more() && page.body.keys().empty())) {
      co_return unavailable("the source has restarted");
    }
    FOG_CO_TRY(co_await merge_page(request.start_after(), page.body, copied));
    if (!page.body.more()) {
      break;
    }
    request.set_start_after(page.body.keys().rbegin()->key());
    FOG_CO_ASSIGN(page, co_await site.rpc.call(source, request));
  }

  // A key that changed during the copy has no current version until gossip brings the change.
  replica_.set_catching_up(true);
  {
    FOG_CO_ASSIGN(const Replica::Lock lock, co_await replica_.lock());
    FOG_CO_TRY(co_await replica_.end_copy(copied, *retired, head));
  }
  on_copied_();
  const VersionVector latest(page.body.applied());
  co_await replica_.wait_for(latest, site.runtime.now() + kCatchUpTimeout);
  co_return ok();
}

Task<Result<VersionVector>> Copier::fetch_retired(SiteId source,
                                                  const pb::CopyNames::Reply& first_page) {
  VersionVector retired;
  pb::ListRetired request;
  request.set_bucket(replica_.id());
  for (bool more = first_page.retired_entries() > 0; more;) {
    FOG_CO_ASSIGN(const auto reply, co_await replica_.site().rpc.call(source, request));
    const pb::Vector& writers = reply.body.retired();
    if (reply.body.run() != first_page.run() || writers.writers().empty()) {
      co_return unavailable("the source has restarted");
    }
    retired.raise(VersionVector(writers));
    request.set_start_after(*writers.writers().rbegin());
    more = reply.body.more();
  }
  // The first page may not show the entries of a writer that was retired after it.
  if (retired.total() != first_page.retired_entries()) {
    co_return unavailable("the source retired writers during the copy");
  }
  co_return retired;
}

Task<Status> Copier::merge_page(const std::string& after, const pb::CopyNames::Reply& page,
                                const VersionVector& copied) {
  FOG_CO_TRY(co_await replica_.limit_unsynced());
  FOG_CO_ASSIGN(const Replica::Lock lock, co_await replica_.lock());
  replica_.begin_copy(page.clock());

  // First the keys in the page's range that only this site has.
  const std::string end = page.more() ? just_after(page.keys().rbegin()->key()) : beyond_notes();
  for (std::string first = just_after(after); !first.empty();) {
    FOG_CO_ASSIGN(const auto own, co_await replica_.rows().read(Table::key_histories, first, end));
    for (const auto& [key, row] : own.rows) {
      if (!std::ranges::binary_search(page.keys(), key, {}, &pb::CopyNames::Reply::Key::key)) {
        FOG_CO_ASSIGN(const pb::History mine, parse_row<pb::History>(Row(row)));
        replica_.copy_key(key, mine, pb::History(), copied);
      }
    }
    first = own.more ? just_after(own.rows.back().first) : "";
    FOG_CO_TRY(co_await replica_.limit_unsynced());
  }
  for (const pb::CopyNames::Reply::Key& theirs : page.keys()) {
    FOG_CO_ASSIGN(const pb::History mine, co_await replica_.keys().get(theirs.key()));
    pb::History history = theirs.history();
    // A source of an earlier release does not send its time, so its versions' ages restart from
    // zero.
    const WallTime now = replica_.site().clock.steady();
    const WallTime their_now{Duration(page.time_ns())};
    change_times(history, [&](WallTime time) {
      return page.has_time_ns() ? now - std::max(their_now - time, Duration()) : now;
    });
    replica_.copy_key(theirs.key(), mine, history, copied);
  }
  co_return ok();
}

Task<Result<pb::CopyNames::Reply>> serve_copy(Replica& replica, const pb::CopyNames& request) {
  pb::CopyNames::Reply reply;
  {
    FOG_CO_ASSIGN(const Replica::Lock lock, co_await replica.lock());
    const std::string first = just_after(request.start_after());
    FOG_CO_ASSIGN(const auto page,
                  co_await replica.rows().read(Table::key_histories, first, beyond_notes()));
    const WallTime calendar = replica.site().clock.now();
    const Duration lead = calendar - replica.site().clock.steady();
    reply.set_time_ns(calendar.time_since_epoch().count());
    for (const auto& [key, row] : page.rows) {
      pb::CopyNames::Reply::Key& out = *reply.add_keys();
      out.set_key(key);
      FOG_CO_ASSIGN(*out.mutable_history(), parse_row<pb::History>(Row(row)));
      change_times(*out.mutable_history(), [&](WallTime time) { return time + lead; });
    }
    reply.set_more(page.more);
    reply.set_run(replica.writer());
    reply.set_clock(replica.state().clock());
    if (request.start_after().empty() || !page.more) {
      *reply.mutable_applied() = replica.log().applied().message();
      *reply.mutable_head() = replica.head();
      reply.set_retired_entries(replica.log().retired().total());
    }
  }
  FOG_CO_TRY(co_await replica.sync());
  co_return reply;
}

pb::ListRetired::Reply serve_retired(Replica& replica, const pb::ListRetired& request) {
  const VersionVector& retired = replica.log().retired();
  pb::ListRetired::Reply reply;
  reply.set_run(replica.writer());
  pb::Vector& page = *reply.mutable_retired();
  auto next = retired.after(request.start_after());
  for (; next != retired.end() && page.writers_size() < CommitLog::kWritersAtOnce; ++next) {
    page.add_writers(next->first);
    page.add_sequences(next->second);
  }
  reply.set_more(next != retired.end());
  return reply;
}

}  // namespace fog::buckets
