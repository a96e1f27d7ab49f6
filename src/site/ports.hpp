#pragma once

#include <cstdint>
#include <string>

#include "fog/site/settings.hpp"

// Where a site binds each of its ports, given its settings and its address in the cluster.

namespace fog {

struct Binding {
  std::string host;
  std::uint16_t port = 0;
};

/// For RPC and DNS.
const std::string& bound_host(const SiteSettings& settings, const Address& own);
Binding s3_binding(const SiteSettings& settings, const Address& own);
Binding monitor_binding(const SiteSettings& settings, const Address& own);

/// Empty if the site does not serve that.
std::string s3_url(const SiteSettings& settings, const Address& own);
std::string monitor_url(const SiteSettings& settings, const Address& own);

}  // namespace fog
