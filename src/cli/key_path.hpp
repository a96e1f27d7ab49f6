#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "fog/client/bucket.hpp"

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

constexpr const char* kRequestIdHelp =
    "In a strict bucket: a repeat with this id gets the first result, and changes nothing";

/// Gives `visit` each page of the listing, until it fails.
Status for_each_page(Bucket& bucket, ListOptions options,
                     const std::function<Status(const Listing&)>& visit);

/// Gives the other sites a moment to hear of a write, and says so if some have not. Whatever
/// becomes of that, the write is safe.
bool spread(Bucket& bucket);

/// For `put --sync`: waits for the bucket's policy. A failure says that the content is stored.
Status secure_stored(Client& client, const Bucket& bucket, const std::vector<Cid>& objects);

}  // namespace fog
