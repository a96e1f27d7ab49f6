#pragma once

#include <filesystem>
#include <utility>

#include "fog/base/files.hpp"
#include "fog/lab/testbed.hpp"
#include "fog/net/local/site_directory.hpp"

namespace fog::lab {

/// The disk of a real site, for faults to happen to.
class SiteDisk {
 public:
  /// `backup` is a path that it may use.
  SiteDisk(SiteDirectory site, std::filesystem::path backup)
      : site_(std::move(site)), backup_(std::move(backup)) {}

  /// Before the site's first start, gives it a tmpfs to itself. That is mounted nowhere, so the
  /// kernel removes it however this process ends.
  Status give_own_file_system();
  /// Only after `give_own_file_system`: fills the disk with another file, or frees that space.
  Status set_full(bool full);

  /// The site must be stopped.
  Status change(DiskChange change);

 private:
  std::filesystem::path own_root() const;
  Status resize(const std::string& size) const;

  SiteDirectory site_;
  std::filesystem::path backup_;
  Fd settings_;
  Fd mount_;
};

}  // namespace fog::lab
