#pragma once

#include <functional>
#include <map>
#include <string>
#include <vector>

#include "fog/site/membership/cluster_store.hpp"
#include "fog/site/membership/config_version.hpp"

namespace fog {

/// Whoever has the CA's key, and changes the cluster: it signs the next description, stores it, and
/// hands it to every site that answers. Sites pass the description on, so reaching one site is
/// enough.
class Administrator {
 public:
  /// Gives the CA's signature of a description that has none.
  using Signer = std::function<Result<std::string>(const Description&)>;
  /// For each member, the generation that it has, or why that is not known.
  using Generations = std::map<SiteId, Result<std::uint64_t>>;

  /// How many sites it talks to at a time.
  static constexpr std::size_t kSitesAtOnce = 64;

  /// `network` knows the sites by `cluster`, which is what `store` has. All must outlive it.
  Administrator(Runtime& runtime, Network& network, Cluster& cluster, ClusterStore& store,
                Signer sign);

  Runtime& runtime() const { return runtime_; }
  Rpc& rpc() { return rpc_; }
  const Cluster& cluster() const { return cluster_; }
  /// The members, less those that have been silent.
  std::vector<SiteId> answering_sites();

  /// Asks every site for its config version. If a site has a newer description, as after the CA's
  /// directory was restored from a backup, the administrator adopts that description. Call it
  /// before building on `cluster`.
  Task<Result<Generations>> catch_up();

  /// The time that this host's clock and those of the sites agree on. Without agreement it is the
  /// latest, because a certificate that ends too late locks nobody out.
  Task<WallTime> agreed_time();

  Result<Cluster> sign(Description next) const;
  /// Stores `next`, which is then decided, and hands it to the sites that were members until now.
  /// Code::unavailable if none of them took it: `spread` tries again.
  Task<Result<Generations>> enact(Cluster next);
  /// `sign` and then `enact`, for an edit of `cluster`.
  Task<Result<Generations>> change(Result<Description> next);
  Task<Result<Generations>> spread();

 private:
  Task<Result<std::uint64_t>> offer(SiteId site, VersionedConfig config);

  Runtime& runtime_;
  Cluster& cluster_;
  Cluster signed_;  // The same, but in the order that its signature covers.
  ClusterStore& store_;
  Signer sign_;
  Rpc rpc_;
};

}  // namespace fog
