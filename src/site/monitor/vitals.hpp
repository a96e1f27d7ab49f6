#pragma once

#include <chrono>
#include <optional>

#include "fog/disk/disk.hpp"
#include "fog/net/site_context.hpp"

namespace fog::monitor {

/// A snapshot of one site's state. The page, the metrics and the concerns are made from it.
struct Vitals {
  WallTime now;            ///< By the site's Clock.
  Duration clock_error{};  ///< How far the host's clock is ahead.
  bool is_clock_in_doubt = false;
  WallTime started;
  Counters counters;
  DiskSpace disk;  ///< Both spaces are zero until they have been measured.
  DiskSpace room;  ///< Of the quota, or else of the disk. What the cache takes counts as available.
  Status database;
  bool is_database_damaged = false;
  std::optional<std::chrono::sys_seconds> certificate_end;
  bool is_leaving = false;
  bool is_stopping = false;

  std::uint64_t counter(const std::string& name) const {
    const auto found = counters.find(name);
    return found == counters.end() ? 0 : found->second;
  }
};

}  // namespace fog::monitor
