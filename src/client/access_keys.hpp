#pragma once

#include <string>
#include <vector>

#include "fog/client/client.hpp"

// The keys with which S3 clients sign. They work at every site.

namespace fog {

struct AccessKey {
  std::string name;
  std::vector<std::string> buckets;
  bool read_only = false;
  bool admin = false;  ///< Overrides those two: it may use, create and remove any bucket.

  // The site chooses these.
  std::string id;
  std::string secret;  ///< Given only when the key is made.
  WallTime created;
};

/// Both return once the change is durable. `everywhere` says whether all sites had the change a
/// moment later. A site that did not gets it once it can be reached.
Result<AccessKey> create_access_key(Client& client, const AccessKey& wanted,
                                    bool* everywhere = nullptr);
Status remove_access_key(Client& client, const std::string& name_or_id, bool* everywhere = nullptr);

/// In order of name.
Result<std::vector<AccessKey>> list_access_keys(Client& client);

}  // namespace fog
