#include "fog/locator/downlinks.hpp"

#include <algorithm>
#include <utility>
#include <vector>

#include "fog/locator/failover.hpp"

namespace fog {

Downlinks::Downlinks(const SiteContext& site, const RecordTable& table, Uplink& uplink, Setter set)
    : site_(site), table_(table), uplink_(uplink), set_(std::move(set)), link_added_(site.runtime) {
  site.rpc.serve(this, &Downlinks::on_update);
  site.rpc.serve(this, &Downlinks::on_offer);
}

Status Downlinks::start() {
  rewire();
  site_.runtime.spawn(drop_lapsed());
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
      link_added_.notify_one();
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
    link_added_.notify_one();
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

Task<> Downlinks::drop_lapsed() {
  for (;;) {
    Instant next = Instant::max();
    for (auto link = links_.begin(); link != links_.end();) {
      const SiteId sender = link->first;
      const Instant lapses = link->second.subtree ? Instant::max() : link->second.lapses;
      if (lapses > site_.runtime.now()) {
        next = std::min(next, lapses);
        ++link;
        continue;
      }
      for (const Cid& object : table_.objects(sender)) {
        set_(object, sender, std::nullopt);
      }
      site_.journal.erase(Table::child_cursors, site_.cluster.name(sender));
      link = links_.erase(link);
    }
    update_coverage();
    co_await link_added_.wait(next);
  }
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
  link.stands_in = !link.subtree;
  link.lapses = site_.runtime.now() + kLease;
  if (update.previous() == link.cursor && update.token() != 0) {
    apply(caller, update);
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

// To a site that is up to date, an unknown holder is one that was removed.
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

void Downlinks::apply(SiteId sender, const pb::UpdateRecords& update) {
  Link& link = links_.at(sender);
  // The old records stay until the resync ends, so that lookups go on finding what is there.
  if (update.begins_resync()) {
    const std::vector<Cid> known = table_.objects(sender);
    link.unconfirmed.emplace(known.begin(), known.end());
  }
  for (const pb::UpdateRecords::Change& change : update.changes()) {
    if (const Result<Cid> object = Cid::from_binary(change.object())) {
      set_(*object, sender, site_.cluster.find(change.holder()));
      if (link.unconfirmed) {
        link.unconfirmed->erase(*object);
      }
    }
  }
  if (update.ends_resync() && link.unconfirmed) {
    for (const Cid& gone : *link.unconfirmed) {
      set_(gone, sender, std::nullopt);
    }
    link.unconfirmed.reset();
  }
  updates_received_ += update.changes_size();
  link.coverage = update.has_coverage() ? Coverage(update.coverage()) : std::nullopt;
  link.cursor = update.token();
  store_cursor(sender);
}

// A resync does not survive a restart, so neither may its cursor.
void Downlinks::store_cursor(SiteId sender) {
  const Link& link = links_.at(sender);
  pb::StoredCursor stored;
  stored.set_acknowledged(link.unconfirmed ? 0 : link.cursor);
  site_.journal.put(Table::child_cursors, site_.cluster.name(sender), stored.SerializeAsString());
}

}  // namespace fog
