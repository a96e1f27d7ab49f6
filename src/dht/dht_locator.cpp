#include "fog/dht/dht_locator.hpp"

#include <algorithm>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "fog/base/check.hpp"
#include "fog/dht/holder_search.hpp"
#include "fog/dht/keeper.hpp"
#include "fog/dht/parameters.hpp"
#include "fog/dht/publisher.hpp"
#include "fog/locator/dns_front.hpp"

namespace fog {
namespace {

static_assert(kMaxKeepers <= dht::kBucketSize, "one answer has to name all the keepers");

// A publication takes a few steps and a store, each of which may have to connect first.
Duration publish_timeout(const SiteContext& site) {
  const std::vector<SiteId> others = site.cluster.others_by_distance(site.self);
  return 1s + 24 * site.cluster.latency(site.self, others.empty() ? site.self : others.back());
}

class DhtLocator final : public Locator {
 public:
  DhtLocator(const SiteContext& site, std::size_t keepers)
      : site_(site),
        keepers_(keepers),
        settle_timeout_(publish_timeout(site)),
        node_(site, records_, std::bind_front(&DhtLocator::welcome, this)),
        bootstrap_(node_, [this] { publisher_.republish(); }),
        keeper_(node_, records_, keepers),
        publisher_(node_, bootstrap_, keepers) {}

  Status start() {
    FOG_TRY(keeper_.start());
    FOG_TRY(publisher_.start());
    FOG_TRY(bootstrap_.start());
    site_.cluster.on_change(std::bind_front(&DhtLocator::follow, this));
    // DNS serves the tree's records. Refusing every query spares its clients a timeout.
    site_.network.answer_dns([this](std::string_view query, DnsOrigin origin, std::string& reply) {
      origin.permitted = false;
      answer_dns_query(query, origin, RecordTable(), site_.cluster, reply);
    });
    return ok();
  }

  void announce(const Cid& object) override { publisher_.announce(object); }
  void withdraw(const Cid& object) override { publisher_.withdraw(object); }

  Task<bool> settle(Cid object, std::optional<Duration> timeout) override {
    return publisher_.settle(object, site_.runtime.now() + timeout.value_or(settle_timeout_));
  }

  std::unique_ptr<Search> search(const Cid& object, Purpose /*purpose*/, Trace& trace) override {
    return std::make_unique<dht::HolderSearch>(node_, bootstrap_, records_, keepers_, object,
                                               trace);
  }

  Task<> visit_recorded_at(SiteId holder, CidVisitor visit) const override {
    return records_.scan(site_.runtime, [this, holder, visit](const Cid& object) {
      if (std::ranges::count(records_.holders(object, site_.runtime.now()), holder) > 0) {
        visit(object);
      }
    });
  }

  void report(Counters& counters) const override {
    counters["records"] = records_.size();
    counters["records_unsent"] =
        publisher_.backlog() + keeper_.hand_overs_left() + (bootstrap_.joined() ? 0 : 1);
    counters["lookups_served"] = node_.lookups_served();
    counters["contacts"] = node_.table().size();
  }

 private:
  // A new site joins by itself. The records that a removed one kept are published again.
  void follow(const Cluster& before) {
    settle_timeout_ = publish_timeout(site_);
    for (const SiteId site : before.sites()) {
      if (!site_.cluster.contains(site)) {
        node_.table().remove(node_.contact(site));
        keeper_.forget_removed_holders();
        publisher_.republish(node_.contact(site));
      }
    }
    bootstrap_.hurry();
  }

  void welcome(dht::Contact joiner) {
    // Two sites that are not members would hurry each other for ever.
    if (node_.is_member()) {
      bootstrap_.hurry();
    }
    keeper_.hand_over(joiner);
    publisher_.republish(joiner);
  }

  SiteContext site_;
  std::size_t keepers_;
  Duration settle_timeout_;
  dht::KeptRecords records_;
  dht::Node node_;
  dht::Bootstrap bootstrap_;
  dht::Keeper keeper_;
  dht::Publisher publisher_;
};

}  // namespace

Result<std::unique_ptr<Locator>> start_dht_locator(const SiteContext& site, std::size_t keepers) {
  FOG_CHECK(keepers >= 1 && keepers <= kMaxKeepers);
  auto locator = std::make_unique<DhtLocator>(site, keepers);
  FOG_TRY(locator->start());
  return locator;
}

}  // namespace fog
