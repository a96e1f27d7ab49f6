#pragma once

#include <cstddef>
#include <cstdint>
#include <string>

#include <fmt/core.h>

// The IPv4 addresses of emulated sites, which exist only inside the lab's namespaces.

namespace fog::lab {

constexpr const char* kSiteSubnet = "10.0.0.0/8";
constexpr std::uint32_t kFirstSiteAddress = 0x0a000001;

/// In host byte order.
inline std::uint32_t address_of(std::size_t site) {
  return kFirstSiteAddress + static_cast<std::uint32_t>(site);
}

/// The inverse. A foreign address gives an index beyond the last site.
inline std::size_t site_at(std::uint32_t address) {
  return address - kFirstSiteAddress;
}

inline std::string host_of(std::size_t site) {
  const std::uint32_t address = address_of(site);
  return fmt::format("{}.{}.{}.{}", address >> 24U, (address >> 16U) & 255U, (address >> 8U) & 255U,
                     address & 255U);
}

}  // namespace fog::lab
