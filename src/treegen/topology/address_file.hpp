#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "fog/base/result.hpp"
#include "fog/treegen/topology/graph.hpp"

namespace fog {

struct SiteAddress {
  std::string host;  ///< A host name, or an IPv4 or IPv6 address without brackets.
  std::optional<std::uint16_t> port;

  bool operator==(const SiteAddress&) const = default;
};

/// One address for each site of `graph`, by index, from rows of `site,host[,port]`. A host may also
/// be `host:port` or `[IPv6]:port`, and a site is given as for `find_site`. Nothing is resolved.
/// Errors are bad input, and name the file and line. `encoding` is as in TextOptions.
Result<std::vector<SiteAddress>> read_address_file(const std::filesystem::path& path,
                                                   const Graph& graph,
                                                   const std::string& encoding = {});

/// The same for decoded text. `name` is for messages.
Result<std::vector<SiteAddress>> parse_addresses(std::string_view text, std::string_view name,
                                                 const Graph& graph);

}  // namespace fog
