#pragma once

#include <functional>
#include <string>
#include <utility>

#include "fog/buckets/replica.hpp"

namespace fog::buckets {

/// Catches up the Replica of a new, wiped or restored site, which lacks commits that the other
/// members have trimmed from their logs. It merges the keys of another member, the source, into
/// this site's keys page by page. Versions that the source has dropped go, and versions that were
/// written here meanwhile stay.
///
/// The source goes on taking writes. The copy counts as the source's vector at the time of the
/// first page, and gossip brings the later commits.
class Copier {
 public:
  /// `on_copied` must tell the other members of the new vector.
  Copier(Replica& replica, std::function<void()> on_copied)
      : replica_(replica), on_copied_(std::move(on_copied)) {}

  /// Starts a copy in the background, unless one is running. A failed copy is not retried until the
  /// next call.
  void start(SiteId source);

 private:
  Task<> run(SiteId source);
  Task<Status> copy(SiteId source);
  Task<Result<VersionVector>> fetch_retired(SiteId source, const pb::CopyNames::Reply& first_page);
  Task<Status> merge_page(const std::string& after, const pb::CopyNames::Reply& page,
                          const VersionVector& copied);

  Replica& replica_;
  std::function<void()> on_copied_;
  bool running_ = false;
};

/// The source's side.
Task<Result<pb::CopyNames::Reply>> serve_copy(Replica& replica, const pb::CopyNames& request);
pb::ListRetired::Reply serve_retired(Replica& replica, const pb::ListRetired& request);

}  // namespace fog::buckets
