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
  bool admin = false;  ///< In place of those two: all buckets, and it may create and remove them.

  // The site chooses these.
  std::string id;
  std::string secret;  ///< Given only when the key is made.
  WallTime created;
};

/// Both return once the change is durable. `everywhere` says whether all sites had it a moment
/// later. The others get it when they can be reached.
Result<AccessKey> create_access_key(Client& client, const AccessKey& wanted,
                                    bool* everywhere = nullptr);
Status remove_access_key(Client& client, const std::string& name_or_id, bool* everywhere = nullptr);

/// In order of name.
Result<std::vector<AccessKey>> list_access_keys(Client& client);

}  // namespace fog
