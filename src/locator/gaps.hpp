#pragma once

#include <optional>

#include "fog/base/future.hpp"
#include "fog/net/site_context.hpp"
#include "fog/proto/location.pb.h"

namespace fog {

/// A gap is a server whose records do not get through to the root. While the root knows of one, it
/// gives no authoritative negative answer, and readers ask everyone.
class Gaps {
 public:
  explicit Gaps(const SiteContext& site);

  /// Tells the root, in the background, that this server is a gap: directly, or else through any of
  /// the nearest sites. It holds for a lease. Call it as often as is convenient.
  void report();

  /// Whether this server's parent is a gap: it has recently asked this server to pass on a report.
  bool is_parent_a_gap() const { return site_.runtime.now() < parent_until_; }

  /// At the root: whether a report holds now.
  bool any() const { return site_.runtime.now() < reported_until_; }

  /// This site has become the root. Reports a gap to `former` in the background, because that site
  /// gets no more records and may not have heard of the new tree.
  void depose(SiteId former);
  /// Whether a former root has neither taken that report nor failed to answer it.
  bool has_rival() const { return deposal_ && !deposal_->ready(); }
  /// Waits until `has_rival` is false. Returns false if the deadline comes first.
  Task<bool> outlast_rival(Instant deadline) const;

 private:
  Task<> tell_root();
  Task<Reply<pb::ReportGap>> on_report(SiteId caller, Message<pb::ReportGap> request);

  SiteContext site_;
  Instant next_report_ = Instant::min();
  Instant reported_until_ = Instant::min();
  Instant parent_until_ = Instant::min();
  std::optional<Future<Reply<pb::ReportGap>>> deposal_;
};

}  // namespace fog
