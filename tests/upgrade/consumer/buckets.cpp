#include <vector>

#include <fog/client/bucket.hpp>
#include <fog/client/bucket_watch.hpp>
#include <fog/client/durability.hpp>

#include "consumer.hpp"

namespace consumer {
namespace {

fog::Status write_keys(fog::Bucket& bucket) {
  FOG_ASSIGN(const fog::Version first, bucket.put("a/note", "hello", {{"language", "en"}}));
  const fog::Bucket::Fill fill = [&](fog::ContentWriter& writer) -> fog::Status {
    FOG_TRY(writer.append_from(first.content, 0, 4));
    FOG_TRY(writer.append_zeros(2));
    return writer.append("!");
  };
  FOG_ASSIGN(
      const std::vector<fog::Version> written,
      bucket.write({{.key = "a/note", .attributes = first.attributes, .based_on = first.basis}},
                   fill, {.wait_for_disk = false, .origin = 7}));
  FOG_TRY(bucket.commit({{.key = "a/copy",
                          .content = written.at(0).content,
                          .content_from = "a/note",
                          .only_if = {.absent = true}},
                         {.key = "never", .action = fog::Change::Action::remove}}));
  const fog::Change stale{
      .key = "a/note", .action = fog::Change::Action::purge, .only_if = {.version = first.id}};
  REQUIRE(fails_with(bucket.commit({stale}), fog::Code::condition_not_met));

  FOG_ASSIGN(const std::vector<fog::Version> versions, bucket.versions("a/note"));
  REQUIRE(versions.size() == 2 && versions[1].standing == fog::Version::Standing::replaced);
  FOG_ASSIGN(const std::uint64_t moved,
             bucket.rename({.from = "a/",
                            .to = "b/",
                            .prefix = true,
                            .overwrite = fog::Rename::Overwrite::nothing}));
  REQUIRE(moved == 2);
  return fog::status_of(bucket.settle(kTimeout));
}

fog::Status read_keys(fog::Client& client, const std::string& name) {
  fog::Bucket bucket(client, name);
  REQUIRE(fails_with(bucket.stat("a/note"), fog::Code::not_found));
  FOG_ASSIGN(const fog::Version version, bucket.stat("b/note"));
  REQUIRE(version.attributes.at("language") == "en" && version.conflicts == 0 && !version.deleted);
  FOG_ASSIGN(const std::string text,
             client.get(version.content.cid, {.holder = version.content.holder}));
  REQUIRE(text == std::string("hell\0\0!", 7));

  FOG_ASSIGN(const fog::PathStatus path, bucket.stat_path("b"));
  REQUIRE(path.has_children && !path.file && !path.marker);
  FOG_ASSIGN(const fog::Listing top, bucket.list({.delimiter = "/"}));
  REQUIRE(top.entries.size() == 1 && top.entries[0].is_folder());
  FOG_ASSIGN(const fog::Listing page, bucket.list({.start_after = "a/note",
                                                   .limit = 1,
                                                   .select = fog::ListOptions::Select::versions}));
  REQUIRE(page.more && page.entries.at(0).key == "b/copy");
  return fog::ok();
}

fog::Status raise_policy(fog::Client& client, const std::string& name) {
  FOG_TRY(fog::change_policy(client, name, {.copies = 1, .erasure = fog::Policy::Erasure{2, 1}}));
  FOG_ASSIGN(const fog::BucketInfo info, fog::find_bucket(client, name));
  REQUIRE(info.held_here && info.kept_versions == 3 && info.policy.erasure->parity == 1);
  FOG_ASSIGN(const fog::Version large,
             fog::Bucket(client, name).put("large", name + std::string(100'000, 'y')));
  FOG_TRY(fog::secure(client, name, {large.content.cid}));
  FOG_ASSIGN(const fog::Whereabouts where, fog::whereabouts_of(client, name, large.content.cid));
  REQUIRE(where.health == "safe" && where.pieces.size() >= 4 && where.pieces[0].state == "ok");
  return fog::ok();
}

}  // namespace

fog::Status use_buckets(const Setting& setting) {
  FOG_ASSIGN(fog::Client client, fog::Client::connect(setting.site));
  FOG_TRY(fog::create_bucket(
      client, {.name = setting.name, .kept_versions = 3, .kept_for = std::chrono::days(2)}));
  FOG_ASSIGN(fog::BucketWatch watch, fog::BucketWatch::open(setting.site, setting.name));
  fog::Bucket bucket(client, setting.name);
  FOG_TRY(write_keys(bucket));

  FOG_ASSIGN(const fog::BucketEvents seen, watch.next(std::chrono::steady_clock::now() + kTimeout));
  REQUIRE(!seen.overflowed && !seen.events.empty());
  REQUIRE(seen.events[0].key == "a/note" && !seen.events[0].existed && seen.events[0].exists);
  watch.interrupt();

  FOG_TRY(read_keys(client, setting.name));
  FOG_ASSIGN(fog::Client peer, fog::Client::connect(setting.peer));
  FOG_TRY(read_keys(peer, setting.name));
  FOG_TRY(raise_policy(client, setting.name));

  REQUIRE(fails_with(fog::remove_bucket(client, setting.name), fog::Code::condition_not_met));
  for (const char* key : {"b/copy", "b/note", "large"}) {
    FOG_TRY(bucket.commit({{.key = key, .action = fog::Change::Action::purge}}));
  }
  FOG_ASSIGN(const std::vector<fog::BucketInfo> buckets, fog::list_buckets(client));
  REQUIRE(!buckets.empty());
  return fog::remove_bucket(client, setting.name);
}

}  // namespace consumer
