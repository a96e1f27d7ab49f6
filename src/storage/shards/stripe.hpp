#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <vector>

#include "fog/storage/block_fetcher.hpp"
#include "fog/storage/shards/cell_reader.hpp"
#include "fog/storage/shards/striping.hpp"

namespace fog::shards {

/// One stripe that is being read. Its leaves share the cells that are fetched and derived.
class Stripe : public std::enable_shared_from_this<Stripe> {
 public:
  /// `shards` are all of the Striping's code.
  Stripe(std::shared_ptr<CellReader> reader, const std::vector<Shard>& shards, Striping striping,
         std::uint64_t number);

  /// Checked against the leaf's own hash. Code::unavailable if too few shards can be had.
  Task<Result<Bytes>> leaf(WantedBlock block);
  /// Whether it has been asked for as many leaves as it has.
  bool is_spent() const { return leaves_asked_ >= striping_.leaves_in(number_); }

 private:
  Task<Status> gather(const std::vector<int>& wanted);
  Instant mark_late();
  Task<> fetch(std::shared_ptr<Stripe> self, std::size_t candidate);
  Task<> derive(std::vector<int> wanted);
  Error shortage();

  std::shared_ptr<CellReader> reader_;
  Runtime& runtime_;
  Striping striping_;
  std::uint64_t number_;
  StripeReadPlan plan_;
  std::vector<Instant> asked_at_;  // By candidate.
  std::optional<Error> first_failure_;
  Cells cells_;
  std::map<Cid, Bytes> verified_;
  Condition arrived_;
  Semaphore decoder_;
  bool narrow_ = true;
  std::size_t leaves_asked_ = 0;
};

}  // namespace fog::shards
