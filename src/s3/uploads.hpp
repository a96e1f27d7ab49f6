#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "fog/base/background_job.hpp"
#include "fog/proto/s3.pb.h"
#include "fog/s3/request.hpp"
#include "fog/storage/catalog.hpp"

namespace fog::s3 {

/// Whether the site has any, whether or not it serves S3 now.
Task<Result<bool>> has_unfinished_uploads(const SiteContext& site);

/// This site's unfinished multipart uploads. Each part is an object that the site holds. Changes
/// are durable when they return. It must live until the Runtime halts.
class Uploads {
 public:
  static constexpr std::size_t kMaxInBucket = 10'000;

  struct Name {
    std::string bucket;  ///< Its id.
    std::string key;
    std::string id;  ///< Those of one key sort by when they began.

    auto operator<=>(const Name&) const = default;
  };
  struct Times {
    WallTime started;
    WallTime touched;  ///< In the site's steady time.
  };
  using Index = std::map<Name, Times>;

  /// While it lives, the upload's parts stay as they are.
  using Freeze = std::shared_ptr<const void>;

  /// An upload that gets no part for `lifetime` is abandoned, and is removed.
  Uploads(const SiteContext& site, Catalog& catalog, Duration lifetime);
  /// Before the loop runs.
  Status load();

  const Index& index() const { return index_; }

  /// Gives its id.
  Task<Outcome<std::string>> begin(pb::StoredUpload upload);
  Task<Outcome<pb::StoredUpload>> find(const Name& name);
  /// In place of any part with its number. The part's ObjectWriter must still be alive.
  Task<Verdict> add_part(const Name& name, const pb::StoredPart& part);
  /// In order, from the first whose number is above `after`.
  Task<Result<std::vector<pb::StoredPart>>> parts(const Name& name, std::uint32_t after = 0,
                                                  std::size_t limit = kMaxParts);

  /// Waits for any earlier Freeze to end.
  Task<Freeze> freeze(const Name& name);
  /// A frozen upload can be removed only with its Freeze.
  Task<Verdict> remove(const Name& name, Freeze own = nullptr);
  Task<Verdict> remove_all(const std::string& bucket);

 private:
  Verdict check_can_change(const Name& name) const;
  void save(const Name& name, pb::StoredUpload upload);
  Task<Status> expire();

  const SiteContext& site_;
  Catalog& catalog_;
  Duration lifetime_;
  Index index_;
  std::map<std::string, std::size_t> counts_;  // By bucket.
  std::set<std::string> frozen_;
  Condition thawed_;
  Semaphore changing_;
  BackgroundJob expiry_;
};

}  // namespace fog::s3
