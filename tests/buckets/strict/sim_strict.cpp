#include "sim_strict.hpp"

#include <array>

namespace fog {

std::string name_of_kind(const testing::TestParamInfo<Kind>& info) {
  return std::array{"Ordinary", "Home", "Etcd"}.at(static_cast<std::size_t>(info.param));
}

Task<Status> write_value(Site& site, Put put) {
  FOG_CO_ASSIGN(buckets::Bucket* const bucket, site.buckets().find("jobs"));
  pb::CommitKeys request;
  request.mutable_mode()->set_wait_for_disk(true);
  request.mutable_mode()->set_request_id(put.request_id);
  pb::KeyChange& change = *request.add_changes();
  change.set_key(put.key);
  if (put.only_if == "") {
    change.set_if_absent(true);
  } else if (put.only_if) {
    change.set_if_content(Cid::of(Cid::Codec::raw, *put.only_if).binary());
  }
  ObjectWriter writer = site.objects().write();
  std::optional<DagLink> written;
  if (put.value.empty()) {
    change.set_action(pb::KeyChange::REMOVE);
  } else {
    change.add_attributes()->set_value(put.value);
    FOG_CO_TRY(co_await writer.append(Bytes(put.value)));
    FOG_CO_ASSIGN(written, co_await writer.finish());
  }
  co_return status_of(co_await bucket->commit(std::move(request), written));
}

Task<Result<std::string>> read_value(Site& site, std::string key) {
  FOG_CO_ASSIGN(buckets::Bucket* const bucket, site.buckets().find("jobs"));
  pb::StatKey request;
  request.set_key(std::move(key));
  FOG_CO_ASSIGN(const pb::StatKey::Reply reply, co_await bucket->stat(request));
  co_return reply.has_current() ? reply.current().version().attributes(0).value() : std::string();
}

SimStrict::SimStrict(Kind kind, SimOptions options, Duration kept_for)
    : sim(simulate_renater8(std::move(options))) {
  pb::CreateBucket request;
  request.set_name("jobs");
  request.set_kept_versions(32);
  request.set_kept_for_seconds(kept_for / 1s);
  request.set_strict(kind != Kind::ordinary);
  if (kind == Kind::etcd) {
    request.add_etcd("http://etcd");
  }
  sim->run(site5, sim->site(site5).buckets().create(request)).value();
  run_for(1s);
}

Status SimStrict::move_home(SiteId asked, SiteId home) {
  pb::ChangeArbiter request;
  request.set_bucket("jobs");
  request.set_home(sim->cluster().name(home));
  return sim->run(asked, sim->site(asked).buckets().change_arbiter(request));
}

std::vector<pb::Version> SimStrict::versions(SiteId site) {
  pb::ListKeys request;
  request.set_select(pb::ListKeys::VERSIONS);
  request.set_limit(1000);
  request.set_local(true);
  const pb::ListKeys::Reply page = sim->run(site, bucket(site).list(request)).value();
  std::vector<pb::Version> all;
  for (const auto& entry : page.entries()) {
    for (const pb::ShownVersion& shown : entry.versions()) {
      all.push_back(shown.version());
    }
  }
  return all;
}

Result<std::string> SimStrict::content(SiteId site, const pb::Version& version) {
  return sim->get(site, Cid::from_binary(version.content().cid()).value());
}

std::size_t SimStrict::rows(SiteId site, Table table) {
  std::size_t count = 0;
  const auto visit = [&](std::string_view, std::string_view) { return ++count > 0; };
  sim->disk(site).database().scan(table, "", visit).value();
  return count;
}

void SimStrict::replace_disk(SiteId site, MemoryDisk::Content disk) {
  sim->kill(site);
  sim->disk(site).content() = std::move(disk);
  sim->start(site).value();
}

}  // namespace fog
