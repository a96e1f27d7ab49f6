#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <vector>

#include "fog/durability/gathering.hpp"
#include "fog/durability/site_watch.hpp"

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
  std::vector<Gathering::Candidate> rank(const Pieces& shards) const;
  /// How long a cell of that size may take from `site` before another is asked for too.
  Duration patience(SiteId site, std::size_t size) const;
  void doubt(SiteId site) { doubted_.insert(site); }

  /// The caller keeps this alive.
  Task<Result<Cell>> cell(Piece shard, std::uint64_t stripe, std::size_t size);
  /// A node of the object's own tree, which any of the shards' sites has.
  Task<Result<Bytes>> node(Cid wanted, Pieces shards);

 private:
  using Self = std::shared_ptr<ShardFetcher>;
  using Links = Result<std::vector<DagLink>>;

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
  std::set<SiteId> overdue_;  // In doubt only until they send the node that they are late with.
  std::set<SiteId> told_;
  std::optional<Duration> usual_;  // What a cell takes, leaning to the slow ones.
};

}  // namespace fog::durability
