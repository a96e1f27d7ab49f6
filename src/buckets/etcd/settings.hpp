#pragma once

#include <string>

namespace fog::etcd {

/// Files in PEM, for URLs with https.
struct Settings {
  std::string authority;  ///< Without it, the system's CAs.
  std::string certificate;
  std::string private_key;
};

}  // namespace fog::etcd
