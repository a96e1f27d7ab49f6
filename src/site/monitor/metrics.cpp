#include "fog/site/monitor/metrics.hpp"

#include <algorithm>
#include <array>
#include <utility>
#include <vector>

#include <prometheus/text_serializer.h>

#include "fog/base/version.hpp"
#include "fog/site/monitor/concerns.hpp"

namespace fog::monitor {
namespace {

using prometheus::ClientMetric;
using prometheus::MetricType;
using Labels = std::vector<ClientMetric::Label>;

struct CounterMetric {
  std::string_view counter;
  std::string_view name;
  std::string_view help;
};

constexpr auto kCounterMetrics = std::to_array<CounterMetric>({
    {"objects", "objects", "Whole objects at the site, cached ones included"},
    {"object_bytes", "object_bytes", "The size of those objects"},
    {"cached_objects", "cached_objects", "Objects that may be evicted"},
    {"cached_bytes", "cached_bytes", "The size of what may be evicted"},
    {"stored_bytes", "stored_bytes", "What blocks take, each counted once"},
    {"quota_bytes", "quota_bytes", "The quota, or 0"},
    {"evictions", "evictions_total", "Cached copies evicted"},
    {"blocks_fetched", "fetched_blocks_total", "Blocks fetched from other sites"},
    {"bytes_fetched", "fetched_bytes_total", "Content fetched from other sites"},
    {"blocks_served", "served_blocks_total", "Blocks served to other sites"},
    {"bytes_served", "served_bytes_total", "Content served to other sites"},
    {"damaged_blocks_seen", "damaged_blocks_total", "Reads of a local block that failed its hash"},
    {"copies_damaged", "damaged_copies",
     "Copies and shards here that are damaged and not yet repaired"},
    {"packs_unlisted", "unlisted_packs", "Packs with content that the database does not know"},
    {"buckets_catching_up", "catching_up_buckets",
     "Buckets whose names have yet to arrive after a wipe or a salvage"},
    {"scrub_objects_checked", "scrub_checked_objects_total", "Objects that scrubs have checked"},
    {"scrub_blocks_mended", "scrub_mended_blocks_total", "Blocks that scrubs have replaced"},
    {"scrub_failures", "scrub_failures_total", "Copies that a scrub could not repair"},
    {"records", "records", "Location records at this server"},
    {"records_unsent", "records_unsent", "Records that the parent has yet to hear of"},
    {"record_updates_received", "record_updates_received_total", "Updates from the servers below"},
    {"lookups_served", "lookups_served_total", "Lookups served for other sites"},
    {"contacts", "dht_contacts", "Sites in the routing table of the DHT"},
    {"buckets", "buckets", "Buckets whose names the site holds"},
    {"keys", "keys", "Keys in those buckets"},
    {"commits_unconfirmed", "commits_unconfirmed", "Commits that some member has not confirmed"},
    {"objects_safe", "objects_safe", "Objects of buckets that have all that their policy asks"},
    {"objects_degraded", "objects_degraded", "Objects that have less, and can be read"},
    {"objects_lost", "objects_lost", "Objects that the sites which answer cannot give"},
    {"objects_unchecked", "objects_unchecked", "Objects whose health is yet to be judged"},
    {"repairs_waiting", "repairs_waiting", "Objects that this site has work to do on"},
    {"copies_placed", "placed_copies_total", "Copies that this site has had made"},
    {"shards_placed", "placed_shards_total", "Shards that this site has had made"},
    {"rows_unwritten", "rows_unwritten", "Changes on their way to the database"},
    {"local_clients", "local_clients", "Connections to the Unix socket"},
    {"local_clients_waiting", "local_clients_waiting", "Local clients in line for memory"},
    {"s3_connections", "s3_connections", "Connections to the S3 port"},
    {"generation", "cluster_generation", "The generation of cluster.toml"},
});

// Samples go to the family that was begun last. One whose name ends in "_total" is a counter.
class Exposition {
 public:
  Exposition& begin(std::string_view name, std::string_view help) {
    families_.push_back({"fog_" + std::string(name), std::string(help) + '.',
                         name.ends_with("_total") ? MetricType::Counter : MetricType::Gauge});
    return *this;
  }

  template <typename Number>
  void add(Number value, Labels labels = {}) {
    ClientMetric& sample = families_.back().metric.emplace_back();
    sample.label = std::move(labels);
    sample.counter.value = sample.gauge.value = static_cast<double>(value);
  }

  void add(const prometheus::Histogram& histogram, Labels labels = {}) {
    families_.back().type = MetricType::Histogram;
    families_.back().metric.emplace_back(histogram.Collect()).label = std::move(labels);
  }

  std::string text() const { return prometheus::TextSerializer().Serialize(families_); }

 private:
  std::vector<prometheus::MetricFamily> families_;
};

void add_site(Exposition& out, const SiteContext& site, const Vitals& vitals) {
  out.begin("info", "The site's name and the program's version")
      .add(1,
           {{"site", site.cluster.name(site.self)}, {"version", std::string(program_version())}});
  out.begin("ready", "1 if /readyz succeeds").add(readiness(vitals).has_value());
  out.begin("start_time_seconds", "When the site started")
      .add(to_seconds(vitals.started.time_since_epoch()));
  out.begin("clock_error_seconds", "How far the host's clock is ahead of the other sites'")
      .add(to_seconds(vitals.clock_error));
  if (vitals.certificate_end) {
    out.begin("certificate_end_time_seconds", "When the site's certificate ends")
        .add(vitals.certificate_end->time_since_epoch().count());
  }
  out.begin("disk_size_bytes", "The size of the data's file system").add(vitals.disk.total);
  out.begin("disk_available_bytes", "What content may still take of it").add(vitals.disk.available);
  out.begin("room_bytes", "What writes could use, within the quota and counting the cache as free")
      .add(vitals.room.available);
  for (const auto& [counter, name, help] : kCounterMetrics) {
    if (const auto value = vitals.counters.find(std::string(counter));
        value != vitals.counters.end()) {
      out.begin(name, help).add(value->second);
    }
  }
}

void add_reads(Exposition& out, const SiteContext& site, const ReadTally& reads) {
  out.begin("read_duration_seconds", "Reads by clients, by whether the site had every block");
  out.add(reads.hits(), {{"cache", "hit"}});
  out.add(reads.misses(), {{"cache", "miss"}});
  out.begin("read_failures_total", "Reads by clients that failed");
  out.add(reads.failures(Code::not_found), {{"cause", "not_found"}});
  out.add(reads.failures(Code::unavailable), {{"cause", "unavailable"}});
  out.add(reads.failures(Code::failed), {{"cause", "failed"}});

  out.begin("lookup_duration_seconds", "The lookups of those reads").add(reads.lookups());
  out.begin("lookups_answered_total", "Those lookups, by the first server that named a holder");
  const std::vector<std::string> path = site.cluster.names(site.cluster.path_to_root(site.self));
  std::map<std::string, std::uint64_t> answers = reads.answers();
  for (std::size_t level = 0; level < path.size(); ++level) {
    out.add(answers[path[level]], {{"server", path[level]}, {"level", std::to_string(level)}});
    answers.erase(path[level]);
  }
  for (const auto& [server, count] : answers) {
    out.add(count, {{"server", server}, {"level", "other"}});
  }
  out.begin("lookups_unanswered_total", "Those in which no server named one")
      .add(reads.unanswered());
}

void add_peers(Exposition& out, const SiteContext& site) {
  const FailureDetector& detector = site.detector;
  const auto add_traffic = [&](std::uint64_t Traffic::* count) {
    for (const auto& [peer, traffic] : site.rpc.traffic()) {
      if (site.cluster.contains(peer)) {
        out.add(traffic.*count, {{"peer", site.cluster.name(peer)}});
      }
    }
  };
  out.begin("peer_sent_bytes_total", "RPC bytes sent, without those of TLS");
  add_traffic(&Traffic::bytes_sent);
  out.begin("peer_received_bytes_total", "RPC bytes received, without those of TLS");
  add_traffic(&Traffic::bytes_received);
  out.begin("peer_open_calls", "Calls that are waiting for the peer's reply");
  add_traffic(&Traffic::open_calls);

  out.begin("peer_up", "1 if the peer answered when it was last tried");
  for (const SiteId peer : site.cluster.sites()) {
    if (const std::optional<bool> is_up = detector.is_reachable(peer); is_up && peer != site.self) {
      out.add(*is_up, {{"peer", site.cluster.name(peer)}});
    }
  }
  out.begin("peer_round_trip_seconds", "The smoothed round trip that timeouts follow");
  for (const SiteId peer : site.cluster.sites()) {
    if (detector.is_measured(peer)) {
      out.add(to_seconds(detector.round_trip(peer)), {{"peer", site.cluster.name(peer)}});
    }
  }
}

}  // namespace

std::string format_metrics(const SiteContext& site, const Vitals& vitals, const ReadTally& reads) {
  Exposition out;
  add_site(out, site, vitals);
  add_reads(out, site, reads);
  add_peers(out, site);
  return out.text();
}

bool has_metric(std::string_view counter) {
  return std::ranges::find(kCounterMetrics, counter, &CounterMetric::counter) !=
         kCounterMetrics.end();
}

}  // namespace fog::monitor
