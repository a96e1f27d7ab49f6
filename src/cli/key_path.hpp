#pragma once

#include <string>
#include <string_view>

#include "fog/base/result.hpp"

namespace fog {

/// An argument of the form BUCKET/KEY, BUCKET/FOLDER/ or BUCKET.
struct KeyPath {
  std::string bucket;
  std::string key;

  static Result<KeyPath> parse(std::string_view text);
  /// The same, where a bucket alone will not do.
  static Result<KeyPath> parse_with_key(std::string_view text);

  bool is_folder() const { return key.empty() || key.ends_with('/'); }
  /// The prefix of the keys inside, if it is taken as a folder.
  std::string folder() const { return is_folder() ? key : key + '/'; }
};

}  // namespace fog
