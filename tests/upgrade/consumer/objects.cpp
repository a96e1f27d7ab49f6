#include <algorithm>
#include <vector>

#include <fog/client/access_keys.hpp>
#include <fog/client/copies.hpp>

#include "consumer.hpp"

namespace consumer {
namespace {

fog::Status read_object(fog::Client& client, const fog::Cid& cid, const std::string& content) {
  FOG_ASSIGN(const std::vector<std::string> holders, client.locate(cid));
  REQUIRE(holders.size() == 1);

  fog::Trace trace;
  std::uint64_t size = 0;
  std::string streamed;
  const fog::ContentSink sink = [&](std::string_view piece) {
    streamed += piece;
    return fog::ok();
  };
  FOG_TRY(client.get(cid, sink,
                     {.on_size = [&](std::uint64_t whole) { size = whole; },
                      .trace = &trace,
                      .holder = holders.front()}));
  REQUIRE(streamed == content && size == content.size());
  REQUIRE(!trace.asked.empty() && trace.sources.at(0).site == holders.front());

  FOG_ASSIGN(const std::string range, client.get(cid, {.offset = 1, .length = 3}));
  REQUIRE(range == content.substr(1, 3));
  FOG_TRY(client.begin_get(cid));
  FOG_ASSIGN(const fog::Bytes piece, client.next_piece());
  REQUIRE(!piece.empty() && content.starts_with(piece.view()));
  return fog::ok();
}

fog::Status pin_object(fog::Client& client, const fog::Cid& cid) {
  fog::Copies copies(client);
  FOG_TRY(copies.pin(cid));
  bool listed = false;
  FOG_TRY(copies.for_each_pin([&](const fog::Cid& pin) { listed = listed || pin == cid; }));
  REQUIRE(listed);
  FOG_ASSIGN(const fog::ScrubReport report, copies.scrub());
  REQUIRE(report.objects > 0 && report.damaged.empty());
  return copies.unpin(cid, true);
}

fog::Status ask_about_site(fog::Client& client, const std::string& peer) {
  FOG_ASSIGN(const fog::SiteStatus status, client.status());
  REQUIRE(status.pid > 0 && !status.version.empty() && status.figures.contains("stored_bytes"));
  FOG_ASSIGN(const fog::Space space, client.space());
  REQUIRE(space.available > 0 && space.available <= space.total);
  FOG_ASSIGN(const std::vector<fog::RoundTrip> trips, client.ping({peer}));
  REQUIRE(trips.size() == 1 && trips[0].site == peer && trips[0].took.has_value());
  REQUIRE(!client.silent_since());
  return client.sync();
}

fog::Status use_access_keys(fog::Client& client, const std::string& name) {
  bool everywhere = false;
  FOG_ASSIGN(const fog::AccessKey key,
             fog::create_access_key(client, {.name = name, .buckets = {"files"}, .read_only = true},
                                    &everywhere));
  REQUIRE(!key.secret.empty());
  FOG_ASSIGN(const std::vector<fog::AccessKey> keys, fog::list_access_keys(client));
  const auto listed = std::ranges::find(keys, key.id, &fog::AccessKey::id);
  REQUIRE(listed != keys.end() && listed->read_only && !listed->admin && listed->secret.empty());
  return fog::remove_access_key(client, key.id);
}

}  // namespace

fog::Status use_objects(const Setting& setting) {
  REQUIRE(fails_with(fog::Client::connect("/dev/null"), fog::Code::bad_input));
  FOG_ASSIGN(fog::Client client, fog::Client::connect(setting.site));
  FOG_ASSIGN(fog::Client peer, fog::Client::connect(setting.peer));
  client.set_patience(kTimeout);

  const std::string content = setting.name + std::string(1 << 20, 'x') + setting.name;
  FOG_ASSIGN(const fog::StoredObject stored, peer.put(content));
  FOG_ASSIGN(const bool settled, peer.settle(stored.cid, kTimeout));
  REQUIRE(settled && stored.size == content.size());
  FOG_ASSIGN(const fog::Cid cid, fog::Cid::parse(stored.cid.text()));
  FOG_TRY(read_object(client, cid, content));
  FOG_TRY(pin_object(client, cid));

  FOG_ASSIGN(const fog::StoredObject small, client.put(setting.name));
  REQUIRE(small.cid == fog::Cid::of(fog::Cid::Codec::raw, setting.name));
  FOG_ASSIGN(fog::Client lessee, fog::Client::connect(setting.site));
  FOG_TRY(lessee.lease({&small.cid, 1}));

  FOG_ASSIGN(const fog::SiteStatus peer_status, peer.status());
  FOG_TRY(ask_about_site(client, peer_status.site));
  return use_access_keys(client, setting.name);
}

}  // namespace consumer
