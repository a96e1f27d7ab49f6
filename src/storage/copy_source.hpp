#pragma once

#include <map>
#include <memory>
#include <optional>
#include <vector>

#include "fog/storage/block_fetcher.hpp"

namespace fog {

/// The blocks of one object, from whole copies at other sites. It looks for holders when the first
/// block is wanted, takes the nearest, and fails over to the next, or searches on. After a holder
/// has not answered, it pings all the others at once, so that many dead holders cost one timeout.
class CopySource {
 public:
  CopySource(StorageContext& storage, const Cid& object, std::shared_ptr<Trace> trace);

  /// A verified block. Any number of calls may be under way. The failure is Code::unavailable if a
  /// site that may have it cannot be reached, Code::failed if every copy is damaged, and otherwise
  /// Code::not_found.
  Task<Result<Bytes>> fetch(WantedBlock block);

  /// A site that should have the object even if no record says so yet. It is tried when the
  /// search has run out of leads.
  void add_fallback(std::optional<SiteId> site) { fallback_ = site ? site : fallback_; }
  std::optional<SiteId> fallback() const { return fallback_; }

  /// Whether the search has run out of leads, so that it would not see a copy made since.
  bool exhausted() const { return search_end_.has_value(); }
  /// Whether a request is on its way to a site that is known to be a holder, and is not silent.
  bool is_promising() const { return likely_requests_ > 0; }

 private:
  // What became of one block at one holder.
  struct Attempt {
    int count = 0;
    Error failure;
  };
  using Attempts = std::map<SiteId, Attempt>;

  bool is_likely(SiteId holder) const;
  std::vector<SiteId> candidates(Attempts& attempts) const;
  Task<std::optional<SiteId>> choose(std::vector<SiteId> open, Attempts& attempts);
  void note_failure(SiteId holder, const Error& failure, Attempts& attempts);
  Task<> search_further();
  void add(SiteId site);
  Error explain_failure(const Cid& block, const Attempts& attempts) const;

  StorageContext& storage_;
  Cid object_;
  std::shared_ptr<Trace> trace_;
  std::shared_ptr<BlockFetcher> fetcher_;
  std::unique_ptr<Search> search_;
  std::optional<Error> search_end_;
  std::optional<SiteId> fallback_;
  std::optional<SiteId> unrecorded_;  // The fallback, if no record has named it.
  bool searching_ = false;
  bool has_met_silence_ = false;  // A holder has not answered.
  int likely_requests_ = 0;
  Condition searched_;
  std::vector<SiteId> holders_;  // In the order that they were found.
};

}  // namespace fog
