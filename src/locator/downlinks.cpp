#include "fog/locator/downlinks.hpp"

#include <algorithm>
#include <utility>
#include <vector>

#include "fog/locator/failover.hpp"

namespace fog {

Downlinks::Downlinks(const SiteContext& site, const RecordTable& table, Uplink& uplink, Setter set)
    : site_(site),
      table_(table),
      uplink_(uplink),
      set_(std::move(set)),
      lapsing_(site.runtime, {.name = "dropping lapsed records", .delay = kLease},
               [this] { return drop_lapsed(); }) {
  site.rpc.serve(this, &Downlinks::on_update);
  site.rpc.serve(this, &Downlinks::on_offer);
}

Status Downlinks::start() {
  rewire();
  const auto visit = [&](std::string_view name, std::string_view row) {
    const std::optional<SiteId> child = site_.cluster.find(name);
    pb::StoredCursor stored;
    if (child && links_.contains(*child) &&
        stored.ParseFromArray(row.data(), static_cast<int>(row.size()))) {
      links_[*child].cursor = stored.acknowledged();
    } else {
      site_.journal.erase(Table::child_cursors, name);
    }
    return true;
  };
  return site_.journal.database().scan(Table::child_cursors, "", visit);
}

void Downlinks::loaded(SiteId via, bool usable) {
  if (Link& link = link_to(via); !usable && std::exchange(link.cursor, 0) != 0) {
    store_cursor(via);
  }
}

// A former child's records stay for a lease, by which time they have arrived along its new path.
void Downlinks::rewire() {
  const Cluster& cluster = site_.cluster;
  for (auto& [sender, link] : links_) {
    if (link.subtree && cluster.parent(sender) != site_.self) {
      link.subtree.reset();
      link.lapses = site_.runtime.now() + kLease;
      lapsing_.wake();
    }
  }
  for (const SiteId child : cluster.children(site_.self)) {
    Link& link = link_to(child);
    link.stands_in = false;
    if (!std::exchange(link.subtree, subtree_digest(cluster, child))) {
      link.coverage.reset();  // It may be from an earlier tree of the same shape.
      site_.runtime.spawn(greet(child));
    }
  }
  subtree_ = subtree_digest(cluster, site_.self);
  update_coverage();
}

Downlinks::Link& Downlinks::link_to(SiteId sender) {
  const auto [link, is_new] = links_.try_emplace(sender);
  if (is_new) {
    link->second.lapses = site_.runtime.now() + kLease;
    lapsing_.wake();
  }
  return link->second;
}

void Downlinks::update_coverage() {
  complete_ = std::ranges::all_of(links_, [](const auto& entry) {
    const Link& link = entry.second;
    return link.subtree ? link.coverage == link.subtree : link.coverage || !link.stands_in;
  });
  uplink_.set_coverage(complete_ ? Coverage(subtree_) : std::nullopt);
}

// A child with nothing new to say would never notice that we came back wiped or restored.
Task<> Downlinks::greet(SiteId child) {
  const pb::ParentStarted greeting;
  for (Backoff backoff(200ms, 10s); site_.cluster.parent(child) == site_.self;) {
    const Reply<pb::ParentStarted> reply = co_await site_.rpc.call(child, greeting);
    if (reply) {
      co_return;
    }
    co_await site_.runtime.sleep(backoff.next());
  }
}

Task<Status> Downlinks::drop_lapsed() {
  for (auto entry = links_.begin(); entry != links_.end();) {
    Link& link = entry->second;
    const Duration left = link.is_sweeping ? kLease : link.lapses - site_.runtime.now();
    const bool has_lapsed = !link.subtree && left <= Duration();
    if (has_lapsed) {
      link.cursor = 0;
      link.repeated.emplace();
      site_.journal.erase(Table::child_cursors, site_.cluster.name(entry->first));
      co_await sweep(entry->first);
    } else if (!link.subtree) {
      lapsing_.wake_after(left);
    }
    // The sender may have become a child during the sweep.
    entry = has_lapsed && !link.subtree ? links_.erase(entry) : std::next(entry);
  }
  update_coverage();
  co_return ok();
}

// Drops the records that came through `sender`, except those that it has repeated.
Task<> Downlinks::sweep(SiteId sender) {
  Link& link = links_.at(sender);
  const CidVisitor drop = [&](const Cid& object) {
    if (!link.repeated->contains(object)) {
      set_(object, sender, std::nullopt);
    }
  };
  link.is_sweeping = true;
  co_await table_.scan(site_.runtime, drop);
  link.is_sweeping = false;
  link.repeated.reset();
}

// A server with a full disk would take the records, and then fail each batch.
Task<Reply<pb::OfferRecords>> Downlinks::on_offer(SiteId /*caller*/,
                                                  Message<pb::OfferRecords> /*request*/) {
  FOG_CO_TRY(co_await site_.journal.sync());
  co_return empty_reply<pb::OfferRecords>();
}

Task<Reply<pb::UpdateRecords>> Downlinks::on_update(SiteId caller,
                                                    Message<pb::UpdateRecords> request) {
  const pb::UpdateRecords& update = request.body;
  FOG_CO_TRY(check_holders(update));
  Link& link = link_to(caller);
  if (link.is_sweeping) {
    co_return unavailable("it is still dropping outdated records from this site");
  }
  link.stands_in = !link.subtree;
  link.lapses = site_.runtime.now() + kLease;
  if (update.previous() == link.cursor && update.token() != 0) {
    co_await apply(caller, update);
  }
  update_coverage();

  Message<pb::UpdateRecords::Reply> reply;
  reply.body.set_cursor(link.cursor);
  if (link.coverage) {
    reply.body.set_coverage(*link.coverage);
  }
  FOG_CO_TRY(co_await site_.journal.sync());
  reply.body.set_rooted(site_.cluster.parent(caller) == site_.self && uplink_.is_rooted());
  co_return reply;
}

// An unknown holder may be a new site if the sender's generation is newer. Otherwise it was
// removed.
Status Downlinks::check_holders(const pb::UpdateRecords& update) const {
  if (update.generation() > site_.cluster.generation()) {
    for (const pb::UpdateRecords::Change& change : update.changes()) {
      if (!change.holder().empty() && !site_.cluster.find(change.holder())) {
        return unavailable("it has yet to hear of {:.63}", change.holder());
      }
    }
  }
  return ok();
}

Task<> Downlinks::apply(SiteId sender, const pb::UpdateRecords& update) {
  Link& link = links_.at(sender);
  // The old records stay until the resync ends, so that lookups go on finding what is there.
  if (update.begins_resync()) {
    link.repeated.emplace();
  }
  for (const pb::UpdateRecords::Change& change : update.changes()) {
    if (const Result<Cid> object = Cid::from_binary(change.object())) {
      set_(*object, sender, site_.cluster.find(change.holder()));
      if (link.repeated) {
        link.repeated->insert(*object);
      }
    }
  }
  updates_received_ += update.changes_size();
  link.coverage = update.has_coverage() ? Coverage(update.coverage()) : std::nullopt;
  link.cursor = update.token();
  store_cursor(sender);
  if (update.ends_resync() && link.repeated) {
    co_await sweep(sender);
    store_cursor(sender);
  }
}

// A resync does not survive a restart, so neither may its cursor.
void Downlinks::store_cursor(SiteId sender) {
  const Link& link = links_.at(sender);
  pb::StoredCursor stored;
  stored.set_acknowledged(link.repeated ? 0 : link.cursor);
  site_.journal.put(Table::child_cursors, site_.cluster.name(sender), stored.SerializeAsString());
}

}  // namespace fog
