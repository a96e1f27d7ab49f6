#pragma once

#include <mutex>
#include <optional>
#include <set>
#include <stop_token>

#include "fog/fuse/node.hpp"
#include "fog/fuse/site_link.hpp"

namespace fog::fuse {

/// Tells the site which objects this mount has open, so that the site does not free them when the
/// bucket drops their versions. Most files are closed again at once, so the list is sent only every
/// second, and before this mount removes an open file. Any thread may call.
class OpenObjects {
 public:
  explicit OpenObjects(SiteLink& site) : site_(site) {}

  /// Call `add` once for each open(2), and `remove` for its release.
  void add(const NodePtr& file);
  void remove(const NodePtr& file);

  /// Call before `file`, which may be null, is removed or replaced.
  void report_if_open(const NodePtr& file);
  void keep_reporting(const std::stop_token& stop);

 private:
  void report();

  SiteLink& site_;
  std::mutex files_mutex_;
  std::multiset<NodePtr> files_;
  std::mutex client_mutex_;  // Taken first.
  std::optional<Client> client_;
};

}  // namespace fog::fuse
