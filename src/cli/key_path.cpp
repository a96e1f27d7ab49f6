#include "fog/cli/key_path.hpp"

#include <algorithm>

#include "fog/base/name_text.hpp"
#include "fog/client/durability.hpp"

namespace fog {

Result<KeyPath> KeyPath::parse(std::string_view text) {
  const std::size_t slash = std::min(text.find('/'), text.size());
  if (slash == 0) {
    return bad_input("'{}' does not start with a bucket's name, as in BUCKET/KEY", printable(text));
  }
  return KeyPath{std::string(text.substr(0, slash)),
                 std::string(text.substr(std::min(slash + 1, text.size())))};
}

Result<KeyPath> KeyPath::parse_with_key(std::string_view text) {
  FOG_ASSIGN(KeyPath path, parse(text));
  if (path.key.empty()) {
    return bad_input("'{}' has no key: give BUCKET/KEY", printable(text));
  }
  return path;
}

Status for_each_page(Bucket& bucket, ListOptions options,
                     const std::function<Status(const Listing&)>& visit) {
  for (;;) {
    FOG_ASSIGN(const Listing page, bucket.list(options));
    FOG_TRY(visit(page));
    if (!page.more) {
      return ok();
    }
    options.start_after = page.entries.back().key;
  }
}

bool spread(Bucket& bucket) {
  const Result<bool> settled = bucket.settle();
  if (!settled || !*settled) {
    fmt::print(stderr, "fog: done here; some sites will see it once they can be reached\n");
  }
  return settled && *settled;
}

Status secure_stored(Client& client, const Bucket& bucket, const std::vector<Cid>& objects) {
  const Status secured = secure(client, bucket.name(), objects);
  return secured ? ok() : secured.error().within("stored here, but the policy is not met yet");
}

}  // namespace fog
