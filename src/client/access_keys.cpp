#include "fog/client/access_keys.hpp"

#include <algorithm>
#include <tuple>

#include "fog/client/site_channel.hpp"
#include "fog/proto/s3.pb.h"

namespace fog {
namespace {

AccessKey access_key_from(const pb::AccessKey& message) {
  return {.name = message.name(),
          .buckets = {message.buckets().begin(), message.buckets().end()},
          .read_only = message.read_only(),
          .admin = message.admin(),
          .id = message.id(),
          .secret = message.secret(),
          .created = WallTime(Duration(message.created_ns()))};
}

}  // namespace

Result<AccessKey> create_access_key(Client& client, const AccessKey& wanted, bool* everywhere) {
  pb::CreateAccessKey request;
  pb::AccessKey& key = *request.mutable_key();
  key.set_name(wanted.name);
  key.mutable_buckets()->Add(wanted.buckets.begin(), wanted.buckets.end());
  key.set_read_only(wanted.read_only);
  key.set_admin(wanted.admin);
  FOG_ASSIGN(const auto reply, client.channel().call(request));
  if (everywhere != nullptr) {
    *everywhere = reply.everywhere();
  }
  return access_key_from(reply.key());
}

Status remove_access_key(Client& client, const std::string& name_or_id, bool* everywhere) {
  pb::RemoveAccessKey request;
  request.set_name_or_id(name_or_id);
  FOG_ASSIGN(const auto reply, client.channel().call(request));
  if (everywhere != nullptr) {
    *everywhere = reply.everywhere();
  }
  return ok();
}

Result<std::vector<AccessKey>> list_access_keys(Client& client) {
  std::vector<AccessKey> keys;
  pb::ListAccessKeys request;
  for (bool more = true; more;) {
    FOG_ASSIGN(const auto page, client.channel().call(request));
    for (const pb::AccessKey& key : page.keys()) {
      keys.push_back(access_key_from(key));
      request.set_start_after(key.id());
    }
    more = page.more();
  }
  std::ranges::sort(keys, {}, [](const AccessKey& key) { return std::tie(key.name, key.id); });
  return keys;
}

}  // namespace fog
