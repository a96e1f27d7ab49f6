#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <optional>
#include <string>

#include "fog/buckets/replica.hpp"

namespace fog::buckets {

/// The tokens of a strict bucket's latest receipts, in memory. They keep a write from taking effect
/// twice. A write states a receipt number, its base, up to which it is known to have no receipt. A
/// site orders the write only if it remembers every receipt after the base, and none of them has
/// the write's token.
class Receipts {
 public:
  /// Catches the verdict of one write that began here.
  struct Awaited {
    std::uint64_t looked_up_to = 0;  ///< Without a verdict, no receipt up to here is the write's.
    std::optional<pb::Verdict> verdict;
  };

  explicit Receipts(Replica& replica);

  /// False if the write has a receipt, or may have one that is not remembered.
  bool is_new(std::uint64_t token, std::uint64_t base) const;

  /// The reference lasts until `forget`.
  const Awaited& await(std::uint64_t token);
  void forget(std::uint64_t token) { awaited_.erase(token); }

  /// The site that made the latest receipt.
  const std::string& last_site() const { return last_site_; }

 private:
  void note(const pb::LogEntry& entry);

  const Replica& replica_;
  std::deque<std::uint64_t> tokens_;  // Of the receipts up to `last_`, with no gap.
  std::uint64_t last_ = 0;
  std::string last_site_;
  std::map<std::uint64_t, Awaited> awaited_;
};

}  // namespace fog::buckets
