#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "fog/storage/transfer.hpp"

namespace fog {

/// Reads the site's complete copies, and replaces damaged blocks from other sites. A cached copy
/// that cannot be mended is dropped. It also does so by itself, slowly, at each `scrub_interval`,
/// and at once for a copy that a reader at another site has found damaged.
class Scrubber {
 public:
  struct Findings {
    std::uint64_t objects = 0;
    std::uint64_t bytes = 0;
    std::uint64_t blocks_mended = 0;
    std::uint64_t copies_dropped = 0;
    std::vector<std::pair<Cid, Error>> damaged;  ///< Held, and not mended.
    std::optional<Cid> last;                     ///< Where to go on, unless this was the end.
  };

  explicit Scrubber(StorageContext& storage);

  /// Checks some of the objects that follow `after`, at full speed.
  Task<Result<Findings>> check(std::optional<Cid> after) { return check_some(after, false); }

  /// Has `listener` told of each held copy that cannot be mended.
  void on_damage(std::function<Task<Status>(Cid)> listener) { on_damage_ = std::move(listener); }

  void report(Figures& figures) const;

 private:
  Task<> run();
  Task<Reply<pb::DoubtCopy>> on_doubt(SiteId caller, Message<pb::DoubtCopy> request);
  Task<> check_doubted();
  Task<Status> go_on(pb::StoredScrub& state);
  Task<Result<Findings>> check_some(std::optional<Cid> after, bool slowly);
  Task<Status> check_object(Cid object, bool slowly, Findings& findings);
  Task<Status> check_blocks(std::shared_ptr<Transfer> transfer, bool slowly, Findings& findings);

  StorageContext& storage_;
  std::function<Task<Status>(Cid)> on_damage_;
  std::set<Cid> doubted_;
  std::uint64_t objects_ = 0;
  std::uint64_t blocks_mended_ = 0;
  std::uint64_t failures_ = 0;
};

}  // namespace fog
