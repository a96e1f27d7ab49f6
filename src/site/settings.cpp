#include "fog/site/settings.hpp"

#include <fmt/format.h>

#include "fog/net/address_book.hpp"
#include "fog/site/operator_settings.hpp"
#include "fog/site/s3_settings.hpp"
#include "fog/site/toml_table.hpp"
#include "fog/treegen/topology/site_name.hpp"

namespace fog {

Result<SiteSettings> read_settings(const std::filesystem::path& file) {
  FOG_ASSIGN(TomlTable table, TomlTable::read(file));
  SiteSettings settings;
  table.require({"name"});
  settings.name = table.text("name").value_or("");
  if (!is_site_name(settings.name)) {
    table.refuse("name", "must be that of a site in cluster.toml");
  }
  settings.locator = static_cast<LocatorKind>(table.choice("locator", locator_names).value_or(0));
  settings.lookup = static_cast<LookupMode>(table.choice("lookup", lookup_names).value_or(0));
  if (settings.locator == LocatorKind::dht && settings.lookup == LookupMode::recursive) {
    table.refuse("lookup", "must be \"iterative\" with the locator \"dht\"");
  }
  if (const auto count = table.integer("keepers", 1, kMaxKeepers)) {
    settings.keepers = *count;
  }
  settings.network.listen = table.text("listen").value_or("");
  settings.network.dns_clients = table.texts("dns_clients");
  for (const std::string& client : settings.network.dns_clients) {
    if (const Result<Subnet> subnet = Subnet::parse(client); !subnet) {
      table.refuse("dns_clients", "is wrong: " + subnet.error().message());
    }
  }
  if (const auto mib = table.integer("quota_mib", 0, std::int64_t{1} << 40); mib > 0) {
    settings.storage.quota = *mib << 20;
  }
  if (const auto days = table.number("scrub_days", 0, 3650)) {
    settings.storage.scrub_interval = from_ms(*days * to_ms(std::chrono::days(1)));
  }
  if (const auto seconds = table.number("repair_grace_s", 0, 365 * 86'400)) {
    settings.repair.grace = from_ms(*seconds * 1000);
  }
  if (const auto kib = table.integer("repair_kib_per_s", 16, std::int64_t{1} << 30)) {
    settings.repair.bytes_per_second = *kib << 10;
  }
  settings.silence =
      from_ms(table.number("silence_ms", 100, 600'000).value_or(to_ms(settings.silence)));
  if (const auto count = table.integer("warm_peers", 0, Cluster::kMaxSites)) {
    settings.warm_peers = *count;
  }
  const std::vector<std::string_view> levels{"debug", "info", "warning", "error"};
  if (const auto level = table.choice("log_level", levels)) {
    settings.log_level = levels[*level];
  }
  settings.etcd = {table.text("etcd_authority").value_or(""),
                   table.text("etcd_certificate").value_or(""),
                   table.text("etcd_private_key").value_or("")};
  if (settings.etcd.certificate.empty() != settings.etcd.private_key.empty()) {
    table.refuse(settings.etcd.certificate.empty() ? "etcd_private_key" : "etcd_certificate",
                 "is not enough: give both etcd_certificate and etcd_private_key");
  }
  settings.monitor.enabled = table.choice("monitor", {"on", "off"}).value_or(0) == 0;
  settings.monitor.listen = table.text("monitor_listen").value_or("");
  settings.monitor.port =
      static_cast<std::uint16_t>(table.integer("monitor_port", 0, 65535).value_or(0));
  settings.s3 = read_s3_settings(table);
  settings.operators = read_operator_settings(table);
  FOG_TRY(table.finish());
  return settings;
}

std::string format_settings(const SiteSettings& settings) {
  std::vector<std::string> dns_clients;
  dns_clients.reserve(settings.network.dns_clients.size());
  for (const std::string& client : settings.network.dns_clients) {
    dns_clients.push_back(toml_string(client));
  }
  return fmt::format(
      R"(# The settings of one fog site. They are read when it starts.

# Which site of cluster.toml this is. It must match site.crt.
name = {}

# How objects are found: "tree" or "dht". It must be the same at every site.
locator = "{}"

# How this site's reads climb the tree: "iterative" or "recursive".
lookup = "{}"

# With "dht", how many sites keep each object's records. It must be the same at every site.
keepers = {}

# The address to bind, if it is not the site's own in cluster.toml: "0.0.0.0" behind a NAT.
listen = {}

# Who may query the DNS port besides the cluster's sites, such as ["192.0.2.0/24"].
dns_clients = [{}]

# The most that content may take here, cached copies included. With 0, the disk is the limit.
quota_mib = {}

# How often all content is checked in the background. With 0, never.
scrub_days = {}

# How long another site may be silent before its copies and shards are made again elsewhere.
repair_grace_s = {}

# The most that this site moves in the background to make copies and shards.
repair_kib_per_s = {}

# A site that sends nothing for this long, plus a few round trips, is taken to be down.
silence_ms = {}

# How many of the nearest sites to connect to at the start, ahead of any read.
warm_peers = {}

# For strict buckets with etcd over https, files in PEM, from this directory: etcd's CA, if it is
# not one of the system's, and this site's certificate and key as a client, if etcd asks for them.
etcd_authority = {}
etcd_certificate = {}
etcd_private_key = {}

# "debug", "info", "warning" or "error".
log_level = "{}"

# Whether to serve the status page, the metrics and the health checks: "on" or "off".
monitor = "{}"

# Where, if not on loopback and at the site's fourth port. Whoever reaches it may read it all.
monitor_listen = {}
monitor_port = {}
{})",
      toml_string(settings.name), settings.locator_name(), settings.lookup_name(), settings.keepers,
      toml_string(settings.network.listen), fmt::join(dns_clients, ", "),
      settings.storage.quota.value_or(0) >> 20,
      to_ms(settings.storage.scrub_interval) / to_ms(std::chrono::days(1)),
      to_ms(settings.repair.grace) / 1000, settings.repair.bytes_per_second >> 10,
      to_ms(settings.silence), settings.warm_peers, toml_string(settings.etcd.authority),
      toml_string(settings.etcd.certificate), toml_string(settings.etcd.private_key),
      settings.log_level, settings.monitor.enabled ? "on" : "off",
      toml_string(settings.monitor.listen), settings.monitor.port,
      format_s3_settings(settings.s3) + format_operator_settings(settings.operators));
}

}  // namespace fog
