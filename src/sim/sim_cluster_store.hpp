#pragma once

#include <optional>
#include <string>

#include "fog/disk/disk.hpp"
#include "fog/site/membership/cluster_store.hpp"

namespace fog {

/// The simulated ClusterStore. The text is the real one, but a hash stands in for the signature,
/// which would differ from run to run. It is kept in a row, so that it shares the disk's fate.
class SimClusterStore final : public ClusterStore {
 public:
  explicit SimClusterStore(Database& database) : database_(database) {}

  static Result<std::string> sign(const Description& description);
  /// What was stored last, if anything.
  std::optional<Cluster> load() const;

  std::string cluster_id() const override { return "simulated"; }
  std::string format(const Description& description) const override;
  Result<Cluster> verify(std::string_view text) const override;
  Status store(const Description& description) override;

 private:
  Database& database_;
};

}  // namespace fog
