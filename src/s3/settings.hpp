#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "fog/base/time.hpp"

namespace fog::s3 {

/// The "s3_" keys of site.toml. docs/reference/settings.md explains each.
struct Settings {
  bool enabled = true;
  std::string listen;      ///< If empty, the address of the site's other ports.
  std::uint16_t port = 0;  ///< If 0, the site's third port.
  std::vector<std::string> domains;
  std::string certificate;  ///< This file and the next are relative to the site's directory.
  std::string private_key;
  Duration upload_lifetime = std::chrono::days(7);
};

}  // namespace fog::s3
