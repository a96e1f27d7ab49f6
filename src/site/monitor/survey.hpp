#pragma once

#include <functional>
#include <map>
#include <optional>

#include "fog/base/sync.hpp"
#include "fog/net/site_context.hpp"
#include "fog/proto/monitor.pb.h"

namespace fog::monitor {

/// What the other sites say of themselves. They are asked only while somebody is looking, and no
/// more often for many who look than for one.
class Survey {
 public:
  /// The nearest are asked, and the site's ancestors.
  static constexpr std::size_t kMostSites = 256;

  struct Sighting {
    Result<Duration> round_trip;
    pb::DescribeSite::Reply report;  ///< Empty if it did not answer.
  };

  /// `on_change` is called when a site has stopped answering, or answers again.
  Survey(const SiteContext& site, std::function<void()> on_change);

  /// Asks those whose turn has come, and waits a moment for their answers.
  Task<> refresh();
  /// Null for a site that has not been asked lately.
  const Sighting* find(SiteId site) const;

  /// Has the round trip to the parent timed in the background, and gives the last, unless that
  /// failed.
  std::optional<Duration> time_parent();

 private:
  struct Entry {
    std::optional<Sighting> sighting;
    Instant seen_at;
    bool is_asked = false;
  };

  Task<> ask(SiteId site);
  Task<> ping_parent(SiteId parent);

  const SiteContext& site_;
  std::function<void()> on_change_;
  Semaphore places_;
  std::map<SiteId, Entry> entries_;
  std::size_t open_questions_ = 0;
  Condition all_answered_;
  std::optional<Duration> to_parent_;
  Instant next_parent_ping_;
};

}  // namespace fog::monitor
