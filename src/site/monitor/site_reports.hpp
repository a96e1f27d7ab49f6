#pragma once

#include <cstddef>
#include <map>
#include <optional>

#include "fog/base/background_job.hpp"
#include "fog/net/site_context.hpp"
#include "fog/proto/monitor.pb.h"

namespace fog::monitor {

/// A cache of what the other sites say of themselves, for the status page. The sites are asked only
/// while somebody views the page, and more viewers cause no more requests.
class SiteReports {
 public:
  /// The nearest are asked, and the site's ancestors.
  static constexpr std::size_t kMostSites = 256;

  struct Report {
    Result<Duration> round_trip;
    pb::DescribeSite::Reply description;  ///< Empty if the site did not answer.
  };

  explicit SiteReports(const SiteContext& site);

  /// Asks the sites whose reports are stale, and waits a moment for their answers.
  Task<> refresh();
  /// Null for a site that has not been asked lately.
  const Report* find(SiteId site) const;
  /// Times the round trip to the parent in the background. Gives the previous measurement, unless
  /// it failed.
  std::optional<Duration> time_parent();

 private:
  struct Entry {
    std::optional<Report> report;
    Instant fetched_at;
    bool is_asked = false;
  };

  Task<> ask(SiteId site);
  Task<Status> ping_parent();

  const SiteContext& site_;
  Semaphore places_;
  std::map<SiteId, Entry> entries_;
  std::size_t open_questions_ = 0;
  Condition all_answered_;
  std::optional<Duration> to_parent_;
  Instant next_parent_ping_;
  BackgroundJob parent_ping_;
};

}  // namespace fog::monitor
