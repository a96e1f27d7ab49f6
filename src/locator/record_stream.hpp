#pragma once

#include <cstdint>
#include <deque>
#include <optional>
#include <vector>

#include <boost/unordered/unordered_flat_set.hpp>

#include "fog/locator/record_table.hpp"
#include "fog/net/site_context.hpp"
#include "fog/proto/location.pb.h"

namespace fog {

constexpr std::string_view kUplinkCursorKey = "uplink";

/// The digest of a server's subtree, or nothing until the server has heard from every site in it.
using Coverage = std::optional<std::uint64_t>;

/// The sending end of an ordered stream, which tells another server the holder that this one names
/// for each object.
///
/// What it keeps is the set of objects whose named holder the other may not know, so a long outage
/// costs one entry for each object, however often it changed. Each batch names the token of the one
/// before it. If the other's cursor is not where we left it, one of the two was wiped or restored,
/// or they have not met, and everything is sent again.
class RecordStream {
 public:
  static constexpr std::size_t kBatchSize = 1024;

  /// A durable stream goes on after a restart. A site has at most one.
  enum class Memory { durable, fleeting };

  RecordStream(const SiteContext& site, const RecordTable& table, Memory memory)
      : site_(site), table_(table), durable_(memory == Memory::durable) {}

  /// For the durable one, before the loop runs.
  Status load();

  /// With no target it tracks nothing. A step that is under way fails.
  void aim_at(std::optional<SiteId> target);
  std::optional<SiteId> target() const { return target_; }

  /// The named holder of `object` has changed. Call it in the same turn as that change is made.
  void changed(const Cid& object);
  void set_coverage(Coverage coverage) { coverage_ = coverage; }
  /// Makes the next step ask the target for its cursor.
  void check() { check_cursor_ = true; }

  bool has_work() const;
  /// One exchange with the target, while `has_work`. One call at a time.
  Task<Status> step();

  /// Whether the present target, if there is one, has what this server names for `object`.
  bool is_delivered(const Cid& object) const;
  /// Whether all that was delivered had reached the root when the target last replied.
  bool are_deliveries_rooted() const { return rooted_; }
  /// Whether the target lacks no more than one batch.
  bool has_caught_up() const;
  /// Whether nothing is left to send, and all that was sent has reached the root.
  bool is_rooted() const { return !target_ || (rooted_ && !stepping_ && !has_work()); }
  bool owes_coverage() const { return target_ && coverage_ != their_coverage_; }
  std::size_t backlog() const { return queued_.size() + in_flight_.size(); }

 private:
  Task<Status> agree_on_cursor();
  Task<Status> begin_resync();
  Task<Status> send_batch();
  pb::UpdateRecords describe(const std::vector<Cid>& objects) const;
  Coverage coverage_after_batch() const;
  Task<Result<std::uint64_t>> deliver(const pb::UpdateRecords& update);
  void enqueue(const Cid& object);
  void store_cursor(std::uint64_t acknowledged, std::uint64_t offered);

  SiteContext site_;
  const RecordTable& table_;
  bool durable_;
  std::optional<SiteId> target_;
  std::uint64_t aims_ = 0;

  std::deque<Cid> queue_;
  boost::unordered_flat_set<Cid> queued_;
  boost::unordered_flat_set<Cid> in_flight_;

  std::uint64_t cursor_ = 0;   // Where the target is, as far as we know.
  std::uint64_t offered_ = 0;  // Where it may be, if its last reply did not get here.
  bool check_cursor_ = true;
  bool has_met_target_ = false;
  bool announce_resync_ = false;
  std::optional<std::size_t> resync_left_;  // How much of the queue a resync has still to send.
  Coverage coverage_;
  Coverage their_coverage_;
  bool rooted_ = false;
  bool stepping_ = false;
};

}  // namespace fog
