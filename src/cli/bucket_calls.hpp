#pragma once

#include <functional>
#include <vector>

#include "fog/client/bucket.hpp"

// What several commands do with a bucket.

namespace fog {

constexpr const char* kRequestIdHelp =
    "In a strict bucket: a retry with the same id returns the first result, and changes nothing";

/// Gives `visit` each page of the listing, until it fails.
Status for_each_page(Bucket& bucket, ListOptions options,
                     const std::function<Status(const Listing&)>& visit);

/// Gives the other sites a moment to hear of a write, and says so if some have not. The write is
/// durable at this site either way.
bool spread(Bucket& bucket);

/// For `put --sync`: waits for the bucket's policy. A failure says that the content is stored.
Status secure_stored(Client& client, const Bucket& bucket, const std::vector<Cid>& objects);

}  // namespace fog
