#pragma once

#include "fog/net/local/site_directory.hpp"
#include "fog/site/settings.hpp"

namespace fog::doctor {

/// The site under check, once its site.toml and cluster.toml have been read.
struct CheckedSite {
  SiteDirectory directory;
  SiteSettings settings;
  Cluster cluster;
  SiteId self = 0;
  bool is_running = false;

  const Address& address() const { return cluster.address(self); }
};

}  // namespace fog::doctor
