#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "fog/storage/storage_context.hpp"

namespace fog {

/// Whether `cid` names `block`. A large one is hashed by a worker.
Task<bool> is_block(Runtime& runtime, Cid cid, Bytes block);

/// Has `holder` scrub its copy. Nothing waits for that.
void tell_of_damage(const SiteContext& site, SiteId holder, const Cid& object);

/// Fetches and verifies every block of the copy at `holder`, and keeps none.
Task<Status> read_copy_at(const SiteContext& site, SiteId holder, Cid object);

/// Gets the blocks of one object from other sites. It looks for holders when the first block is
/// wanted, takes the nearest, and turns to the next, or searches on, when one fails. After one
/// has not answered it calls on all the others at once, so that many dead ones cost one timeout.
class Holders {
 public:
  Holders(StorageContext& storage, const Cid& object);

  /// A verified block. Any number of calls may be under way. `size` is 0 if not known.
  /// The failure is Code::unavailable if a site that may have it cannot be reached, Code::failed
  /// if every copy is damaged, and otherwise Code::not_found.
  Task<Result<Bytes>> fetch(Cid block, std::uint64_t size);

  /// A site that should have the object even if no record says so yet. It is tried when the
  /// search has run out of leads.
  void add_fallback(std::optional<SiteId> site) { fallback_ = site ? site : fallback_; }
  std::optional<SiteId> fallback() const { return fallback_; }

  /// Whether the search has run out of leads, so that it would not see a copy made since.
  bool exhausted() const { return search_end_.has_value(); }
  /// Whether a request is on its way to a holder that is known to be one, and does not seem down.
  bool is_promising() const { return promising_ > 0; }
  Trace& trace() { return trace_; }

 private:
  struct Holder {
    SiteId site = 0;
    std::optional<std::size_t> in_trace;
    Instant first_request;
    bool is_recorded = false;  // And not just the fallback.
    bool answers = false;      // It did when last tried.
    bool is_told = false;
  };
  // What became of one block at one holder.
  struct Attempt {
    int count = 0;
    Error failure;
  };

  bool is_likely(const Holder& holder) const;
  std::vector<std::size_t> candidates(const std::vector<Attempt>& attempts) const;
  Task<std::optional<std::size_t>> choose(std::vector<Attempt>& attempts);
  Task<std::optional<std::size_t>> probe_all(std::vector<std::size_t> called,
                                             std::vector<Attempt>& attempts);
  void note_failure(std::size_t holder, const Error& failure, Attempt& attempt);
  Task<> search_further();
  void add(SiteId site);
  Task<Result<Bytes>> fetch_from(std::size_t holder, Cid block, std::uint64_t size);
  Task<Result<Bytes>> request(SiteId holder, Cid block, std::uint64_t size);
  Error verdict(const Cid& block, const std::vector<Attempt>& attempts) const;

  StorageContext& storage_;
  Cid object_;
  Trace trace_;
  std::unique_ptr<Search> search_;
  std::optional<Error> search_end_;
  std::optional<SiteId> fallback_;
  bool searching_ = false;
  bool wary_ = false;  // A holder has not answered.
  int promising_ = 0;
  Condition searched_;
  std::vector<Holder> holders_;  // In the order that they were found.
  std::optional<std::pair<SiteId, Bytes>> delivered_root_;
};

}  // namespace fog
