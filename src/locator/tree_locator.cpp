#include "fog/locator/tree_locator.hpp"

#include <algorithm>
#include <utility>

#include "fog/locator/climb.hpp"
#include "fog/locator/dns_front.hpp"
#include "fog/locator/tree_server.hpp"

namespace fog {
namespace {

// One recursive lookup, and the climb for whatever that leaves open.
class RelayThenClimb final : public Search {
 public:
  RelayThenClimb(Relay& relay, std::unique_ptr<Search> climb, const Cid& object, Trace& trace)
      : relay_(relay), climb_(std::move(climb)), object_(object), trace_(trace) {}

  Task<Result<Lead>> next() override {
    if (!std::exchange(relayed_, true)) {
      Result<Lead> lead = co_await relay_.look_up(object_, trace_);
      if (lead || lead.error().code() == Code::not_found) {
        co_return lead;
      }
    }
    co_return co_await climb_->next();
  }

  void failed_at(SiteId holder) override { climb_->failed_at(holder); }

 private:
  Relay& relay_;
  std::unique_ptr<Search> climb_;
  Cid object_;
  Trace& trace_;
  bool relayed_ = false;
};

class TreeLocator final : public Locator {
 public:
  TreeLocator(const SiteContext& site, LookupMode mode, BlockReader read_block)
      : site_(site), mode_(mode), server_(site), relay_(site, server_, std::move(read_block)) {}

  Status start() {
    FOG_TRY(server_.start());
    site_.network.answer_dns([this](std::string_view query, DnsOrigin origin, std::string& reply) {
      ++dns_queries_;
      answer_dns_query(query, origin, server_.table(), site_.cluster, reply,
                       server_.is_authoritative());
    });
    return ok();
  }

  void announce(const Cid& object) override { server_.set(object, site_.self, site_.self); }
  void withdraw(const Cid& object) override { server_.set(object, site_.self, std::nullopt); }

  Task<bool> settle(Cid object, std::optional<Duration> timeout) override {
    // Three round trips on each link: a batch that is under way, our batch, and SettleRecord.
    const Duration moment = 1s + 6 * site_.cluster.latency_to_root(site_.self);
    return server_.uplink().settle(object, site_.runtime.now() + timeout.value_or(moment));
  }

  std::unique_ptr<Search> search(const Cid& object, Purpose purpose, Trace& trace) override {
    // An idle link learns of its parent's death from the site's own lookups.
    const std::optional<SiteId> parent = site_.cluster.parent(site_.self);
    if (parent && site_.detector.is_silent(*parent) && server_.uplink().is_rooted()) {
      server_.uplink().check();
    }
    auto climb = std::make_unique<Climb>(site_, server_, object, trace);
    const bool leaves_site = parent && !server_.table().named_holder(object);
    if (mode_ == LookupMode::recursive && purpose == Purpose::read && leaves_site) {
      return std::make_unique<RelayThenClimb>(relay_, std::move(climb), object, trace);
    }
    return climb;
  }

  Task<> visit_recorded_at(SiteId holder, CidVisitor visit) const override {
    return server_.table().scan(site_.runtime, [this, holder, visit](const Cid& object) {
      if (std::ranges::count(server_.table().records(object), holder, &Record::holder) > 0) {
        visit(object);
      }
    });
  }

  void report(Counters& counters) const override {
    server_.report(counters);
    counters["lookups_served"] = dns_queries_ + relay_.lookups_served();
  }

 private:
  SiteContext site_;
  LookupMode mode_;
  TreeServer server_;
  Relay relay_;
  std::uint64_t dns_queries_ = 0;
};

}  // namespace

Result<std::unique_ptr<Locator>> start_tree_locator(const SiteContext& site, LookupMode mode,
                                                    BlockReader read_block) {
  auto locator = std::make_unique<TreeLocator>(site, mode, std::move(read_block));
  FOG_TRY(locator->start());
  return locator;
}

}  // namespace fog
