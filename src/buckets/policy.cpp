#include "fog/buckets/policy.hpp"

#include <algorithm>
#include <utility>

namespace fog::buckets {
namespace {

constexpr std::size_t kUsualCopies = 2;
// An object's entry in the ledger lists every copy.
constexpr std::uint32_t kMaxCopies = 1000;

shards::Erasure erasure_of(const pb::Policy& policy) {
  return {static_cast<int>(policy.data()), static_cast<int>(policy.parity())};
}

}  // namespace

Need need_of(const pb::Policy& policy, std::size_t sites) {
  Need need{.copies = static_cast<int>(policy.copies()), .erasure = erasure_of(policy)};
  if (!policy.has_copies() && !need.erasure) {
    need.copies = static_cast<int>(std::clamp<std::size_t>(sites, 1, kUsualCopies));
  }
  return need;
}

Need need_for(Need need, std::uint64_t object_size) {
  if (need.erasure && object_size <= kLargestUnsharded) {
    return {.copies = need.copies + need.erasure.parity + 1};
  }
  return need;
}

std::string describe(const Need& need) {
  const std::string copies = fmt::format("{} cop{}", need.copies, need.copies == 1 ? "y" : "ies");
  const std::string shards = fmt::format("{}+{} shards", need.erasure.data, need.erasure.parity);
  if (need.copies > 0 && need.erasure) {
    return copies + " and " + shards;
  }
  return need.erasure ? shards : copies;
}

Status check_policy(const pb::Policy& policy, std::size_t sites) {
  if ((policy.data() > 0 || policy.parity() > 0) && !erasure_of(policy).is_valid()) {
    return bad_input("{}+{} cannot be used: G+H takes G from 2 to {}, and H from 1 to {}",
                     policy.data(), policy.parity(), shards::Erasure::kMaxData,
                     shards::Erasure::kMaxParity);
  }
  if (policy.copies() > kMaxCopies) {
    return bad_input("{} copies, and the limit is {}", policy.copies(), kMaxCopies);
  }
  const Need need = need_of(policy, sites);
  if (need.pieces() == 0) {
    return bad_input("with 0 copies and no erasure code, nothing would be kept");
  }
  if (std::cmp_greater(need.pieces(), sites)) {
    return bad_input("{} need {} sites, one for each, and the bucket has {}", describe(need),
                     need.pieces(), sites);
  }
  return ok();
}

pb::Policy changed_policy(pb::Policy policy, const pb::ChangePolicy& change) {
  if (change.has_copies()) {
    policy.set_copies(change.copies());
  }
  if (change.has_data()) {
    policy.set_data(change.data());
    policy.set_parity(change.parity());
  }
  if (change.has_placement()) {
    policy.set_placement(change.placement());
  }
  return policy;
}

}  // namespace fog::buckets
