#pragma once

#include <functional>
#include <string>
#include <utility>

#include "fog/buckets/replica.hpp"

namespace fog::buckets {

/// Brings back a Replica that lacks commits which the others' logs no longer have: that of a new,
/// wiped or restored site. It merges another member's keys into its own, page by page, so what
/// that member has dropped goes, and what was written here meanwhile stays.
///
/// The source goes on taking writes. The copy stands for its vector at the first page, and gossip
/// brings the rest.
class Copier {
 public:
  /// `on_copied` must have the other members told of the new vector.
  Copier(Replica& replica, std::function<void()> on_copied)
      : replica_(replica), on_copied_(std::move(on_copied)) {}

  /// In the background, unless a copy is running. One that fails must be started again.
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
