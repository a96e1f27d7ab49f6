#include "fog/buckets/restorer.hpp"

#include <algorithm>
#include <optional>
#include <utility>
#include <vector>

#include <spdlog/spdlog.h>

#include "fog/buckets/history.hpp"
#include "fog/buckets/version_removal.hpp"

namespace fog::buckets {
namespace {

const pb::Version* find_by_first_id(const pb::History& history, const std::string& id) {
  const auto found = std::ranges::find(history.versions(), id, first_id);
  return found == history.versions().end() ? nullptr : &*found;
}

bool was_dropped(const pb::Version& salvaged) {
  return salvaged.stamp().clock() == 0;
}

// An edit that adds `version` again, and replaces the heads that `salvaged` shows as replaced.
pb::Edit plan_restoring(const std::string& key, const pb::History& history,
                        const pb::History& salvaged, const pb::Version& version) {
  pb::Edit edit;
  edit.set_key(key);
  pb::Version& copy = *edit.mutable_adds() = copy_of(version);
  *copy.mutable_restores() = first_stamp(version);
  copy.set_content_clock(content_clock_of(version));
  for (const pb::Version& head : history.versions()) {
    const pb::Version* twin = find_by_first_id(salvaged, first_id(head));
    if (!head.replaced() && twin != nullptr && twin->replaced()) {
      *edit.add_replaces() = head.stamp().id();
    }
  }
  return edit;
}

// Content that cannot be fetched now stays with its holder, from which reads can still get it.
Task<> take_over_content(const SiteContext& site, ObjectStore& objects, HoldReason reason,
                         pb::History& history) {
  for (pb::Version& version : *history.mutable_versions()) {
    if (const Result<Cid> object = Cid::from_binary(version.content().cid())) {
      const std::optional<SiteId> holder = site.cluster.find(version.content().holder());
      const Status kept = co_await objects.keep(*object, reason, holder);
      if (kept) {
        version.mutable_content()->set_holder(site.cluster.name(site.self));
      }
    }
  }
}

}  // namespace

pb::Version dropped_version(const pb::Dot& id) {
  pb::Version version;
  *version.mutable_stamp()->mutable_id() = id;
  version.set_replaced(true);
  return version;
}

Restorer::Restorer(Replica& replica, Catalog& catalog, Commit commit)
    : replica_(replica),
      catalog_(catalog),
      commit_(std::move(commit)),
      job_(replica.site().runtime,
           {.name = "restoring the salvaged keys of bucket " + replica.id()},
           [this] { return restore_all(); }) {
  replica.listen([this] {
    const pb::StoredBucket& state = replica_.state();
    if (state.has_salvaged_keys() && state.contact() == pb::StoredBucket::SYNCED) {
      job_.wake();
    }
  });
}

Task<Status> Restorer::restore_all() {
  if (!replica_.state().has_salvaged_keys()) {
    co_return ok();
  }
  BucketRows& rows = replica_.rows();
  for (bool more = true; more;) {
    FOG_CO_ASSIGN(const RowPage page, co_await rows.read(Table::salvaged_keys, "", beyond_notes()));
    for (const auto& [key, row] : page.rows) {
      if (!is_hidden_key(key)) {
        FOG_CO_ASSIGN(const pb::History salvaged, parse_row<pb::History>(Row(row)));
        FOG_CO_TRY(co_await restore(key, salvaged));
        FOG_CO_TRY(co_await drop_again(key, salvaged));
      }
      rows.erase(Table::salvaged_keys, key);
    }
    FOG_CO_TRY(co_await replica_.sync());
    more = page.more;
  }
  FOG_CO_TRY(co_await release_content());
  replica_.set_has_salvaged_keys(false);
  co_return ok();
}

// Restores the oldest version first. After a crash it skips the versions that are already back.
Task<Status> Restorer::restore(std::string key, pb::History salvaged) {
  if (salvaged.versions().empty() || salvaged.versions(0).replaced()) {
    co_return ok();
  }
  for (int index = salvaged.versions_size() - 1; index >= 0; --index) {
    const pb::Version& version = salvaged.versions(index);
    pb::Edit edit;
    {
      FOG_CO_ASSIGN(const Replica::Lock lock, co_await replica_.lock_whole());
      FOG_CO_ASSIGN(const pb::History history, co_await replica_.keys().get(key));
      if (was_dropped(version) || replica_.log().applied().covers(version.stamp().id()) ||
          find_by_first_id(history, first_id(version)) != nullptr) {
        continue;
      }
      edit = plan_restoring(key, history, salvaged, version);
    }
    FOG_CO_TRY(co_await commit_(std::move(edit)));
  }
  co_return ok();
}

Task<Status> Restorer::drop_again(std::string key, pb::History salvaged) {
  if (std::ranges::none_of(salvaged.versions(), was_dropped)) {
    co_return ok();
  }
  pb::Edit edit;
  edit.set_key(key);
  {
    FOG_CO_ASSIGN(const Replica::Lock lock, co_await replica_.lock_whole());
    FOG_CO_ASSIGN(const pb::History history, co_await replica_.keys().get(key));
    for (const pb::Version& version : salvaged.versions()) {
      if (was_dropped(version) && find(history, version.stamp().id()) != nullptr) {
        *edit.add_drops() = version.stamp().id();
      }
    }
  }
  if (edit.drops().empty()) {
    co_return ok();
  }
  co_return co_await commit_(std::move(edit));
}

// Touching each object makes the bucket release the content of keys that other sites have deleted
// meanwhile.
Task<Status> Restorer::release_content() {
  const HoldReason reason = hold::SalvagedKey{replica_.id()};
  for (std::optional<Hold> after;;) {
    FOG_CO_ASSIGN(const std::vector<Hold> holds, co_await catalog_.holds(after));
    if (holds.empty()) {
      co_return ok();
    }
    after = holds.back();
    for (const Hold& hold : holds) {
      if (hold.reason == reason) {
        catalog_.release(hold.object, reason);
        replica_.touch(hold.object);
      }
    }
    FOG_CO_TRY(co_await replica_.limit_unsynced());
  }
}

Task<Status> move_keys_aside(Replica& from, Replica& to, ObjectStore& objects) {
  const HoldReason reason = hold::SalvagedKey{to.id()};
  FOG_CO_ASSIGN(const Replica::Lock lock, co_await from.lock());
  for (std::string first;;) {
    FOG_CO_ASSIGN(const RowPage page,
                  co_await from.rows().read(Table::key_histories, first, beyond("")));
    for (const auto& row : page.rows) {
      FOG_CO_ASSIGN(pb::History history, parse_row<pb::History>(Row(row.second)));
      co_await take_over_content(to.site(), objects, reason, history);
      to.rows().put(Table::salvaged_keys, row.first, history.SerializeAsString());
    }
    FOG_CO_TRY(co_await to.sync());
    if (!page.more) {
      break;
    }
    first = just_after(page.rows.back().first);
  }
  to.set_has_salvaged_keys(true);
  from.set_moved_aside();
  co_return ok();
}

}  // namespace fog::buckets
