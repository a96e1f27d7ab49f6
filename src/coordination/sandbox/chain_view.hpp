#pragma once

#include <deque>
#include <functional>
#include <map>
#include <optional>
#include <string>

#include "fog/client/site_channel.hpp"
#include "fog/coordination/sandbox/pins.hpp"

namespace fog {

/// A bucket as one step sees it: keys show the versions that the chain has pinned, and the step can
/// read only the content of versions that it was shown. For one thread at a time. The requests'
/// `bucket` is not checked.
class ChainView {
 public:
  /// `on_loss` is called when the step needs a pinned version that is no longer kept.
  ChainView(const pb::Step& step, std::function<void()> on_loss)
      : bucket_(step.bucket()), pins_(step), on_loss_(std::move(on_loss)) {}

  Result<pb::StatKey::Reply> stat(SiteChannel& site, const pb::StatKey& request);
  Result<pb::ListKeys::Reply> list(SiteChannel& site, pb::ListKeys request);
  Result<pb::ListVersions::Reply> versions(SiteChannel& site, const pb::ListVersions& request);

  /// Fails like a read of an object that does not exist, unless a version with it was shown.
  Status check_shown(const std::string& cid) const;
  /// Like `check_shown`. Reading content that a listing has shown also pins its key.
  Status note_content_read(const std::string& cid);

  Status check(const pb::CommitKeys& request) const;
  /// A failed condition shows that its key has moved on, so the next read gets the current version.
  void note_commit(const pb::CommitKeys& request, const Result<pb::CommitKeys::Reply>& reply);

  /// Adds the pins to `outcome`, and reports if a pinned version was gone.
  void conclude(pb::StepOutcome& outcome) const;

 private:
  using Shown = std::optional<pb::ShownVersion>;
  using Listed = std::map<std::string, pb::Version>;  // By key.

  Result<Shown> chain_version(SiteChannel& site, const std::string& key, Shown current);
  Result<Shown> read(SiteChannel& site, const std::string& key, Shown current);
  Status show_page(SiteChannel& site, const pb::ListKeys& request, pb::ListKeys::Reply& page);
  void show(const pb::Version& version, const std::string& listed_key = "");

  std::string bucket_;
  Pins pins_;
  std::function<void()> on_loss_;
  std::optional<Error> loss_;
  std::map<std::string, Listed> shown_;                       // By CID.
  std::deque<std::pair<std::string, std::string>> showings_;  // CID and key, oldest first.
};

}  // namespace fog
