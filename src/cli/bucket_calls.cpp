#include "fog/cli/bucket_calls.hpp"

#include "fog/client/durability.hpp"

namespace fog {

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
