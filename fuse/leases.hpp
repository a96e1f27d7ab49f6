#pragma once

#include <mutex>
#include <optional>
#include <set>
#include <stop_token>

#include "fog/fuse/node.hpp"
#include "fog/fuse/site_link.hpp"

namespace fog::fuse {

/// Keeps the site from freeing the content of open files once the bucket has dropped their
/// versions. Most files are closed again at once, so the site is told only every second, and before
/// this mount removes one. Any thread may call.
class Leases {
 public:
  explicit Leases(SiteLink& site) : site_(site) {}

  /// Once for each open(2), and for its release.
  void add(const NodePtr& file);
  void remove(const NodePtr& file);

  /// For a file, or null, that is about to lose its name.
  void renew_if_open(const NodePtr& file);
  void keep_renewing(const std::stop_token& stop);

 private:
  void renew();

  SiteLink& site_;
  std::mutex files_mutex_;
  std::multiset<NodePtr> files_;
  std::mutex client_mutex_;  // Taken first.
  std::optional<Client> client_;
};

}  // namespace fog::fuse
