#pragma once

#include <sys/stat.h>
#include <unistd.h>

#include <cstddef>
#include <filesystem>
#include <string>
#include <utility>

#include "fog/fuse/block_cache.hpp"
#include "fog/fuse/node_table.hpp"
#include "fog/fuse/open_objects.hpp"
#include "fog/fuse/site_link.hpp"

namespace fog::fuse {

/// What all the requests to one mount share.
struct Volume {
  static constexpr std::size_t kBlockCacheBytes = 64 << 20;

  Volume(const std::filesystem::path& site_directory, std::string bucket, Duration timeout,
         std::filesystem::path staging_directory)
      : site(site_directory, std::move(bucket), timeout), staging(std::move(staging_directory)) {}

  SiteLink site;
  const std::filesystem::path staging;
  /// The owner of every file whose version names no owner.
  const Owner owner{::geteuid(), ::getegid()};
  /// The metadata of the top folder, and of each folder without a marker.
  const Metadata plain_folder = Metadata::fresh(S_IFDIR | 0755, owner);

  NodeTable nodes{NodeState{.metadata = plain_folder}};
  BlockCache blocks{kBlockCacheBytes};
  OpenObjects open_objects{site};
};

}  // namespace fog::fuse
