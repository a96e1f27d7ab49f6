#pragma once

#include <cstddef>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "fog/coordination/worker/operator_settings.hpp"
#include "fog/dht/dht_locator.hpp"
#include "fog/durability/repair_settings.hpp"
#include "fog/locator/tree_locator.hpp"
#include "fog/net/http/client.hpp"
#include "fog/net/socket_network.hpp"
#include "fog/s3/settings.hpp"
#include "fog/site/monitor/settings.hpp"
#include "fog/storage/storage_settings.hpp"

namespace fog {

enum class LocatorKind { tree, dht };

/// The names of LocatorKind's and LookupMode's values, in their order.
inline const std::vector<std::string_view> locator_names{"tree", "dht"};
inline const std::vector<std::string_view> lookup_names{"iterative", "recursive"};

/// What a site's owner may change: the content of site.toml. docs/reference/settings.md explains
/// each.
struct SiteSettings {
  std::string name;
  LocatorKind locator = LocatorKind::tree;
  LookupMode lookup = LookupMode::iterative;
  std::size_t keepers = kDefaultKeepers;
  NetworkSettings network;
  StorageSettings storage;
  RepairSettings repair;
  Duration silence = 2s;
  std::size_t warm_peers = 16;
  std::string log_level = "info";
  http::TlsFiles etcd;
  monitor::Settings monitor;
  s3::Settings s3;
  OperatorSettings operators;
  /// When the site's directory was made or copied. It is not in the file. No true time is earlier.
  std::optional<WallTime> installed;

  std::string_view locator_name() const { return locator_names[static_cast<int>(locator)]; }
  std::string_view lookup_name() const { return lookup_names[static_cast<int>(lookup)]; }
};

/// Mistakes are bad input, with the file and line.
Result<SiteSettings> read_settings(const std::filesystem::path& file);

/// The text of a site.toml, with a comment on each setting.
std::string format_settings(const SiteSettings& settings);

}  // namespace fog
