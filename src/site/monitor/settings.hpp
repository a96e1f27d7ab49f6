#pragma once

#include <cstdint>
#include <string>

namespace fog::monitor {

/// The "monitor" keys of site.toml. docs/reference/settings.md explains each.
struct Settings {
  bool enabled = true;
  std::string listen;      ///< Empty: loopback.
  std::uint16_t port = 0;  ///< 0: the site's fourth.
};

}  // namespace fog::monitor
