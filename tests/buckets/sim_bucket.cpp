#include "sim_bucket.hpp"

#include <algorithm>
#include <optional>

#include "fog/base/name_limits.hpp"
#include "fog/base/name_text.hpp"

namespace fog {
namespace {

pb::CommitKeys request_for(const std::vector<pb::KeyChange>& changes, bool wait_for_disk) {
  pb::CommitKeys request;
  request.mutable_changes()->Add(changes.begin(), changes.end());
  request.mutable_mode()->set_wait_for_disk(wait_for_disk);
  return request;
}

Task<Result<pb::CommitKeys::Reply>> write_and_commit(Site& site, buckets::Bucket& bucket,
                                                     pb::CommitKeys request, std::string content) {
  ObjectWriter writer = site.objects().write();
  FOG_CO_TRY(co_await writer.append(Bytes(std::move(content))));
  FOG_CO_ASSIGN(const DagLink root, co_await writer.finish());
  co_return co_await bucket.commit(std::move(request), root);
}

Task<Result<std::string>> read_small(Site& site, pb::ContentRef content) {
  FOG_CO_ASSIGN(const Cid cid, Cid::from_binary(content.cid()));
  ObjectReader reader = site.objects().read(cid, {}, site.context().cluster.find(content.holder()));
  FOG_CO_TRY(co_await reader.open());
  FOG_CO_ASSIGN(const Bytes block, co_await reader.next());
  co_return std::string(block.view());
}

Names keys_of(const std::vector<pb::ListKeys::Reply::Entry>& entries) {
  Names keys(entries.size());
  std::ranges::transform(entries, keys.begin(), &pb::ListKeys::Reply::Entry::key);
  return keys;
}

}  // namespace

pb::KeyChange change_of(const std::string& key, pb::KeyChange::Action action) {
  pb::KeyChange change;
  change.set_key(key);
  change.set_action(action);
  return change;
}

std::string id_of(const pb::Version& version) {
  return version_id(version.stamp().id().writer(), version.stamp().id().sequence());
}

Status SimBucket::create(SiteId site, const Names& sites, Duration kept_for) {
  pb::CreateBucket request;
  request.set_name(name_);
  request.mutable_sites()->Add(sites.begin(), sites.end());
  request.set_kept_versions(5);
  request.mutable_policy()->set_copies(1);
  request.set_kept_for_seconds(kept_for / 1s);
  return cluster_.run(site, cluster_.site(site).buckets().create(request));
}

Status SimBucket::remove_bucket(SiteId site) {
  return cluster_.run(site, cluster_.site(site).buckets().remove(name_));
}

Result<buckets::Bucket*> SimBucket::find(SiteId site) const {
  return cluster_.site(site).buckets().find(name_);
}

Result<pb::Version> SimBucket::write(SiteId site, const pb::KeyChange& change,
                                     const std::string& content, bool wait_for_disk) {
  FOG_ASSIGN(buckets::Bucket* const bucket, find(site));
  FOG_ASSIGN(const auto reply,
             cluster_.run(site, write_and_commit(cluster_.site(site), *bucket,
                                                 request_for({change}, wait_for_disk), content)));
  return reply.versions(0);
}

Result<pb::Version> SimBucket::put(SiteId site, const std::string& key,
                                   const std::string& content) {
  return write(site, change_of(key), content);
}

void SimBucket::put_many(SiteId site, const std::string& prefix, int count) {
  for (int next = 0; next < count;) {
    std::vector<pb::KeyChange> changes;
    for (; next < count && changes.size() < kMaxChanges; ++next) {
      changes.push_back(change_of(fmt::format("{}{:06}", prefix, next)));
    }
    const pb::CommitKeys request = request_for(changes, true);
    cluster_.run(site, write_and_commit(cluster_.site(site), at(site), request, "many")).value();
  }
}

Result<pb::CommitKeys::Reply> SimBucket::commit(SiteId site,
                                                const std::vector<pb::KeyChange>& changes,
                                                bool wait_for_disk) {
  FOG_ASSIGN(buckets::Bucket* const bucket, find(site));
  return cluster_.run(site, bucket->commit(request_for(changes, wait_for_disk)));
}

Status SimBucket::remove(SiteId site, const std::string& key) {
  FOG_TRY(commit(site, {change_of(key, pb::KeyChange::REMOVE)}));
  return ok();
}

Status SimBucket::purge(SiteId site, const std::string& key) {
  FOG_TRY(commit(site, {change_of(key, pb::KeyChange::PURGE)}));
  return ok();
}

pb::RenameKeys SimBucket::renaming(const std::string& from, const std::string& to) {
  pb::RenameKeys request;
  request.set_from(from);
  request.set_to(to);
  request.set_prefix(from.ends_with('/'));
  request.mutable_mode()->set_wait_for_disk(true);
  return request;
}

Result<pb::RenameKeys::Reply> SimBucket::rename(SiteId site, pb::RenameKeys request) {
  FOG_ASSIGN(buckets::Bucket* const bucket, find(site));
  return cluster_.run(site, bucket->rename(std::move(request)));
}

Result<pb::ShownVersion> SimBucket::stat(SiteId site, const std::string& key) {
  FOG_ASSIGN(buckets::Bucket* const bucket, find(site));
  pb::StatKey request;
  request.set_key(key);
  FOG_ASSIGN(const auto reply, cluster_.run(site, bucket->stat(request)));
  if (!reply.has_current()) {
    return not_found("no key {}", key);
  }
  return reply.current();
}

Result<std::string> SimBucket::read(SiteId site, const pb::Version& version) {
  return cluster_.run(site, read_small(cluster_.site(site), version.content()));
}

Result<std::string> SimBucket::get(SiteId site, const std::string& key) {
  FOG_ASSIGN(const pb::ShownVersion shown, stat(site, key));
  return read(site, shown.version());
}

std::vector<pb::ShownVersion> SimBucket::versions(SiteId site, const std::string& key) {
  pb::ListVersions request;
  request.set_key(key);
  const auto reply = cluster_.run(site, at(site).versions(request)).value();
  return {reply.versions().begin(), reply.versions().end()};
}

std::vector<pb::ListKeys::Reply::Entry> SimBucket::list(SiteId site, pb::ListKeys request) {
  if (request.limit() == 0) {
    request.set_limit(kMaxPageEntries);
  }
  for (std::vector<pb::ListKeys::Reply::Entry> all;; request.set_start_after(all.back().key())) {
    const auto page = cluster_.run(site, at(site).list(request)).value();
    EXPECT_LE(static_cast<std::uint64_t>(page.entries_size()), request.limit());
    all.insert(all.end(), page.entries().begin(), page.entries().end());
    if (!page.more()) {
      return all;
    }
  }
}

Names SimBucket::keys(SiteId site, const std::string& prefix) {
  pb::ListKeys request;
  request.set_prefix(prefix);
  return keys_of(list(site, request));
}

Names SimBucket::conflicts(SiteId site) {
  pb::ListKeys request;
  request.set_select(pb::ListKeys::CONFLICTS);
  return keys_of(list(site, request));
}

SimBucket::Dump SimBucket::dump(SiteId site) {
  pb::ListKeys request;
  request.set_select(pb::ListKeys::VERSIONS);
  Dump dump;
  for (const auto& entry : list(site, request)) {
    for (const pb::ShownVersion& shown : entry.versions()) {
      const pb::Version& version = shown.version();
      dump[entry.key()].push_back(fmt::format("{} by {}, standing {}{}", id_of(version),
                                              version.stamp().site(), int{shown.standing()},
                                              version.deleted() ? ", deleted" : ""));
    }
  }
  return dump;
}

std::size_t count_rows(SimCluster& cluster, SiteId site, Table table, const std::string& prefix) {
  std::size_t count = 0;
  const auto visit = [&](std::string_view key, std::string_view) {
    count += key.starts_with(prefix) ? 1 : 0;
    return key.starts_with(prefix);
  };
  cluster.disk(site).database().scan(table, prefix, visit).value();
  return count;
}

bool holds(SimCluster& cluster, SiteId site, const pb::Version& version) {
  return count_rows(cluster, site, Table::holds, version.content().cid()) > 0;
}

std::uint64_t bytes_carried(SimCluster& cluster) {
  std::uint64_t bytes = 0;
  const auto& links = cluster.cluster().graph().links;
  for (std::size_t link = 0; link < links.size(); ++link) {
    for (const std::size_t end : {links[link].from, links[link].to}) {
      bytes += cluster.internet().wire(link, static_cast<SiteId>(end)).bytes_carried;
    }
  }
  return bytes;
}

void replace_disk(SimCluster& cluster, SiteId site, MemoryDisk::Content disk) {
  cluster.kill(site);
  cluster.disk(site).content() = std::move(disk);
  cluster.start(site).value();
}

}  // namespace fog
