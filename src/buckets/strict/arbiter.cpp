#include "fog/buckets/strict/arbiter.hpp"

#include <tuple>

#include "fog/buckets/members.hpp"

namespace fog::buckets {
namespace {

// Writer ids of sites are odd numbers, and those of arbiters even, so they never collide.
std::uint64_t arbiter_id(std::uint64_t random) {
  return (random | 2) & ~std::uint64_t{1};
}

Status check_can_be_home(const Cluster& cluster, const pb::BucketRecord& record, SiteId site) {
  if (!Members(cluster, record).contains(site)) {
    return bad_input("{} does not hold the bucket, and so cannot be its home", cluster.name(site));
  }
  if (cluster.is_leaving(site)) {
    return bad_input("{} is leaving the cluster, and so cannot be a home", cluster.name(site));
  }
  return ok();
}

}  // namespace

// A home outranks etcd. A bucket may leave etcd but cannot return, because the log there would lack
// the writes made since.
bool is_later(const pb::Arbiter& arbiter, const pb::Arbiter& other) {
  const auto rank = [](const pb::Arbiter& each) {
    return std::tuple(!each.home().empty(), each.term(), each.id());
  };
  return rank(arbiter) > rank(other);
}

Result<pb::Arbiter> first_arbiter(const Cluster& cluster, SiteId self,
                                  const pb::BucketRecord& record, const pb::CreateBucket& request,
                                  std::uint64_t random) {
  pb::Arbiter arbiter;
  arbiter.set_term(1);
  arbiter.set_id(arbiter_id(random));
  *arbiter.mutable_etcd() = request.etcd();
  if (!uses_etcd(arbiter)) {
    if (const Status fit = check_can_be_home(cluster, record, self); !fit) {
      return fit.error().within("a strict bucket's home is the site that creates it");
    }
    arbiter.set_home(cluster.name(self));
  }
  return arbiter;
}

Result<pb::Arbiter> next_arbiter(const Cluster& cluster, const pb::BucketRecord& record,
                                 const pb::ChangeArbiter& request, std::uint64_t random) {
  if (!record.has_arbiter()) {
    return bad_input("the bucket is not strict, and only a new one can be made so");
  }
  if (request.home().empty() == request.etcd().empty()) {
    return bad_input("an arbiter is either a home site or an etcd cluster");
  }
  pb::Arbiter arbiter = record.arbiter();
  if (!request.etcd().empty()) {
    if (!uses_etcd(arbiter)) {
      return bad_input("the bucket has a home site, and only a new bucket can be given to etcd");
    }
    *arbiter.mutable_etcd() = request.etcd();
  } else {
    FOG_ASSIGN(const SiteId home, cluster.member(request.home()));
    FOG_TRY(check_can_be_home(cluster, record, home));
    if (arbiter.home() == request.home()) {
      return arbiter;
    }
    arbiter.clear_etcd();
    arbiter.set_home(request.home());
    arbiter.set_id(arbiter_id(random));
  }
  arbiter.set_term(arbiter.term() + 1);
  return arbiter;
}

}  // namespace fog::buckets
