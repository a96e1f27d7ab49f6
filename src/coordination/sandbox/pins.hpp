#pragma once

#include <cstddef>
#include <map>
#include <string>
#include <vector>

#include "fog/base/result.hpp"
#include "fog/proto/buckets.pb.h"
#include "fog/proto/chains.pb.h"

namespace fog {

/// Which version of each key a chain sees: the first that it read, or the last that it wrote. No
/// I/O.
class Pins {
 public:
  explicit Pins(const pb::Step& step);

  /// Null if the chain sees the current version.
  const pb::KeyPin* find(const std::string& key) const;
  /// Bad input if pinning these keys too would exceed the chain's limits.
  Status check_room(const std::vector<std::string>& keys) const;

  /// A key that is pinned stays as it is.
  Status note_read(const std::string& key, const pb::Version& version);
  void note_written(const std::string& key, const pb::Version& version);
  void release(const std::string& key);

  /// Makes a page list the keys as the chain has left them. It drops the keys that the chain has
  /// removed, and adds pinned keys that others have removed. An added entry has no version yet.
  /// `more` may then be set in a page without entries.
  void correct(const pb::ListKeys& request, pb::ListKeys::Reply& page) const;
  bool has_any_below(const std::string& folder) const;

  void copy_to(pb::StepOutcome& outcome) const;

 private:
  pb::KeyPin& pin(const std::string& key, const pb::Version& version);

  std::map<std::string, pb::KeyPin> pins_;
  std::size_t key_bytes_ = 0;
};

/// Whether the listing shows that name, or a key of that name, as a folder.
bool is_folder(const std::string& entry, const pb::ListKeys& request);

}  // namespace fog
