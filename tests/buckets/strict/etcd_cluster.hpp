#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "fog/clusters/real_cluster.hpp"

namespace fog {

/// Real `etcd` processes on loopback, which end with this.
class EtcdCluster {
 public:
  /// Starts them, and does not wait. `tls_options` are etcd's, and make its client URLs https.
  explicit EtcdCluster(std::size_t size, std::vector<std::string> tls_options = {});

  /// With commas between.
  std::string urls() const;
  std::string url(std::size_t member) const;

  void start(std::size_t member);
  void kill(std::size_t member) { members_[member].reset(); }
  void signal(std::size_t member, int number) const { members_[member]->signal(number); }
  /// Waits until there is one. Only without TLS.
  std::size_t leader() const;

 private:
  std::string peer_url(std::size_t member) const;

  TempDir scratch_;
  PortRange ports_;
  std::vector<std::string> tls_options_;
  std::vector<std::optional<Process>> members_;
};

}  // namespace fog
