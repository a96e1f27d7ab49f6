#pragma once

#include <cstdint>
#include <limits>
#include <map>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "fog/base/future.hpp"
#include "fog/base/trace.hpp"
#include "fog/storage/storage_context.hpp"

namespace fog {

struct WantedBlock {
  Cid cid;
  std::uint64_t size = 0;    ///< 0 for a node, and for the root.
  std::uint64_t offset = 0;  ///< Of a leaf in its object.
  /// The part of the object that its reader wants, if that is more than this leaf.
  std::uint64_t range_begin = std::numeric_limits<std::uint64_t>::max();
  std::uint64_t range_end = 0;
};

/// Asks `holder` to scrub its copy, and does not wait for the answer.
void tell_of_damage(const SiteContext& site, SiteId holder, const Cid& object);
/// Fetches and verifies every block of the copy at `holder`, and keeps none.
Task<Status> read_copy_at(const SiteContext& site, SiteId holder, Cid object);

/// Fetches blocks from sites for one read, checks each against its hash, and stores none. It
/// learns which sites answer and how fast, reports damage to the site that has it, and fills in the
/// read's Trace. A source, such as CopySource or ShardSource, decides which site to ask for what.
///
/// Any number of calls may be under way. The caller keeps the fetcher alive until they end.
class BlockFetcher : public std::enable_shared_from_this<BlockFetcher> {
 public:
  /// How the source knows of its sites.
  enum class Holders {
    /// From location records, which may be stale, so a site may simply no longer have the block.
    located,
    /// From a bucket's ledger. A missing block is reported to its site as damage, and a site that
    /// does not answer is reported to the FailureDetector, so that repair learns of both.
    assigned,
  };

  /// The outcome of `probe`.
  struct Probed {
    std::optional<SiteId> first_to_answer;
    std::vector<std::pair<SiteId, Error>> failed;  ///< Before the first answer.
  };

  BlockFetcher(StorageContext& storage, Holders holders, std::shared_ptr<Trace> trace);

  const SiteContext& site() const { return storage_.site; }

  /// A block of the object that `holder` stores as `object`. `size` is 0 if it is not known.
  Task<Result<Bytes>> fetch(SiteId holder, Cid object, Cid block, std::uint64_t size);
  /// An object of one small block. It asks the next holder as well whenever one fails or is late.
  Task<Result<Bytes>> fetch_from_any(std::vector<SiteId> holders, Cid object);
  /// `holder` has sent these bytes unasked. They stand in for the first request for `block`.
  void note_delivery(SiteId holder, const Cid& block, Bytes content);

  /// Pings the site in the background, unless it has been pinged or has served a block. Doing so
  /// for all holders at once makes the silent holders cost one timeout together.
  void probe_once(SiteId holder);
  /// Pings the sites, and waits for the first answer. At the deadline all the rest have failed.
  Task<Probed> probe(std::vector<SiteId> holders, Instant deadline);

  /// Whether the site answered when it was last tried.
  bool answers(SiteId holder) const { return state(holder).answers; }
  /// Whether the site has failed or been late in this read, or the FailureDetector has it as down
  /// or silent.
  bool is_doubtful(SiteId holder) const;
  void doubt(SiteId holder) { holders_[holder].is_doubted = true; }
  /// When to hedge: the time at which a leaf of that size, asked for at `asked_at`, is late.
  Instant late_at(SiteId holder, Instant asked_at, std::size_t size) const;

 private:
  using Self = std::shared_ptr<BlockFetcher>;

  struct HolderState {
    bool is_probed = false;
    bool answers = false;
    bool is_doubted = false;
    bool is_told_of_damage = false;
    Instant probe_due = Instant::max();  // When the answer to a ping is late, until it comes.
    std::optional<std::size_t> in_trace;
    Instant first_request;
  };

  struct Delivery {
    SiteId holder = 0;
    Cid block;
    Bytes content;
  };

  const HolderState& state(SiteId holder) const;
  Task<Result<Bytes>> request(SiteId holder, Cid block, std::uint64_t size);
  Task<Result<Bytes>> fetch_whole(Self self, SiteId holder, Cid object);
  Task<Status> ping(Self self, SiteId holder);
  void note_failure(SiteId holder, const Cid& object, const Error& failure);
  Trace::Source& trace_entry(SiteId holder, Instant start);

  StorageContext& storage_;
  Holders kind_;
  std::shared_ptr<Trace> trace_;
  std::map<SiteId, HolderState> holders_;
  std::optional<Delivery> delivery_;
  std::optional<Duration> usual_leaf_time_;  // An average, biased towards slow leaves.
};

}  // namespace fog
