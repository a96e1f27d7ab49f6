#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <vector>

#include "fog/durability/site_watch.hpp"
#include "fog/durability/stripe_read_plan.hpp"

namespace fog::durability {

/// Gets blocks of one object's shards from the sites that the ledger names, checks each against its
/// hash, and stores none. It learns which sites are slow or fail.
class ShardFetcher : public std::enable_shared_from_this<ShardFetcher> {
 public:
  struct Cell {
    Cid cid;
    Bytes content;
  };

  ShardFetcher(StorageContext& storage, SiteWatch& watch, std::shared_ptr<Trace> trace);

  Runtime& runtime() const { return storage_.site.runtime; }
  const std::string& name(SiteId site) const { return storage_.site.cluster.name(site); }

  /// Nearest first, and then those in doubt.
  std::vector<StripeReadPlan::Candidate> rank(const Pieces& shards) const;
  /// When another site should be asked too, for a cell of that size asked of `site` at `asked_at`.
  Instant late_at(SiteId site, Instant asked_at, std::size_t size) const;
  /// Pings each of the shards' sites once, so that the silent ones cost one timeout together.
  void probe_all(const Pieces& shards);
  void doubt(SiteId site) { doubted_.insert(site); }

  /// The caller keeps this alive.
  Task<Result<Cell>> cell(Piece shard, std::uint64_t stripe, std::size_t size);
  /// A node of the object's own tree, which any of the shards' sites has.
  Task<Result<Bytes>> node(Cid wanted, Pieces shards);

 private:
  using Self = std::shared_ptr<ShardFetcher>;
  using Links = Result<std::vector<DagLink>>;

  Task<> call_on(Self self, SiteId site);
  Instant due(SiteId site) const;
  Task<Result<Cid>> leaf_at(Piece shard, std::uint64_t offset);
  Task<Links> links(Self self, Piece shard, Cid parent);
  Task<Result<Bytes>> block(Self self, SiteId site, Cid object, Cid wanted);
  Task<Result<Bytes>> request(SiteId site, Cid wanted);
  void note(SiteId site, Instant start, const Result<Bytes>& outcome);

  StorageContext& storage_;
  SiteWatch& watch_;
  std::shared_ptr<Trace> trace_;
  std::map<std::pair<SiteId, Cid>, Future<Links>> nodes_;
  std::map<SiteId, std::pair<std::size_t, Instant>> in_trace_;
  std::set<SiteId> doubted_;
  std::map<SiteId, Instant>
      probes_due_;  // When the answer to each site's ping is due, until it comes.
  std::set<SiteId> told_;
  std::optional<Duration> usual_;  // What a cell takes, leaning to the slow ones.
};

}  // namespace fog::durability
