#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "fog/base/background_job.hpp"
#include "fog/storage/transfer.hpp"

namespace fog {

/// Reads the site's complete copies, and replaces damaged blocks from other sites. It runs on
/// request, slowly at each `scrub_interval`, and at once for a copy in which a read here or
/// elsewhere has found damage. A cached copy that cannot be repaired is dropped. A held copy that
/// cannot be repaired is tried again, less and less often.
class Scrubber {
 public:
  struct Findings {
    std::uint64_t objects = 0;
    std::uint64_t bytes = 0;
    std::uint64_t blocks_mended = 0;
    std::uint64_t copies_dropped = 0;
    std::vector<std::pair<Cid, Error>> damaged;  ///< Held, and not repaired.
    std::optional<Cid> last;                     ///< Where to go on, unless this was the end.
  };

  explicit Scrubber(StorageContext& storage);

  /// Checks some of the objects that follow `after`, at full speed.
  Task<Result<Findings>> check(std::optional<Cid> after) { return check_some(after, false); }

  /// Whether the site has a complete copy of which every block has just been read and found sound,
  /// or been repaired.
  Task<Result<bool>> verify(Cid object);
  /// Has the copy checked in the background, unless it is known to be damaged.
  void suspect(const Cid& object);

  /// Looks for packs that are missing or cut short, and counts the copies in them as damaged. It
  /// also happens at the start, and every few minutes.
  Task<Status> check_files() { return file_checks_.run(); }
  /// Whether there may be damage that DamagedCopies' listener has yet to hear of.
  bool is_counting_damage() const { return has_lost_files_ || storage_.damaged.unannounced() > 0; }

  void report(Counters& counters) const;

 private:
  Task<Status> scrub_if_due();
  Task<Reply<pb::DoubtCopy>> on_doubt(SiteId caller, Message<pb::DoubtCopy> request);
  void check_soon(const Cid& object);
  Task<Status> check_doubted();
  Task<Status> repair_damaged();
  Task<Status> check_files_if_any();
  Task<Status> check_files_round();
  Task<Status> count_lost_copies();
  Task<Status> go_on(pb::StoredScrub& state);
  Task<Result<Findings>> check_some(std::optional<Cid> after, bool slowly);
  Task<Result<bool>> check_object(Cid object, bool slowly, Findings& findings);
  Task<Status> check_blocks(std::shared_ptr<Transfer> transfer, bool slowly, Findings& findings);

  StorageContext& storage_;
  SharedRounds file_checks_;
  bool has_lost_files_ = false;
  std::set<Cid> doubted_;
  std::multiset<Cid> being_checked_;
  std::uint64_t objects_ = 0;
  std::uint64_t blocks_mended_ = 0;
  std::uint64_t failures_ = 0;
  BackgroundJob scrub_job_;
  BackgroundJob doubts_job_;
  BackgroundJob repair_job_;
  BackgroundJob files_job_;
};

}  // namespace fog
