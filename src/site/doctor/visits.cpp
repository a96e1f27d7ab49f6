#include "fog/site/doctor/visits.hpp"

#include <algorithm>
#include <utility>

#include "fog/base/system_runtime.hpp"
#include "fog/base/version.hpp"
#include "fog/locator/resolver.hpp"
#include "fog/site/doctor/verdicts.hpp"
#include "fog/site/ports.hpp"

namespace fog::doctor {
namespace {

constexpr std::size_t kMostChildren = 16;
constexpr int kClockSamples = 3;
constexpr int kDnsTries = 3;
constexpr Duration kCallTimeout = 10s;

class Visitor {
 public:
  explicit Visitor(const CheckedSite& checked) : checked_(checked), cluster_(checked.cluster) {}
  Visitor(const Visitor&) = delete;
  Visitor& operator=(const Visitor&) = delete;
  ~Visitor() { runtime_.halt(); }

  Result<std::vector<Visit>> run(const Credentials& credentials) {
    FOG_ASSIGN(network_, open_visitors_network(runtime_, cluster_, credentials,
                                               bound_host(checked_.settings, checked_.address())));
    rpc_.emplace(runtime_, *network_, cluster_, kNewcomer, checked_.settings.silence);
    std::vector<Future<Visit>> under_way;
    for (const SiteId site : cluster_.path_to_root(checked_.self)) {
      if (site != checked_.self || checked_.is_running) {
        const auto kin = site == checked_.self ? Visit::Kin::self : Visit::Kin::ancestor;
        under_way.emplace_back(runtime_, call_on(site, kin));
      }
    }
    std::vector<SiteId> children = cluster_.children(checked_.self);
    cluster_.sort_by_distance(checked_.self, children);
    children.resize(std::min(children.size(), kMostChildren));
    for (const SiteId child : children) {
      under_way.emplace_back(runtime_, call_on(child, Visit::Kin::child));
    }
    std::vector<Visit> visits;
    visits.reserve(under_way.size());
    for (const Future<Visit>& visit : under_way) {
      runtime_.run(ignore_result(visit.wait()));
      visits.push_back(visit.value());
    }
    return visits;
  }

 private:
  // The first call also connects. The call with the shortest round trip gives the best estimate of
  // the other site's clock.
  Task<Visit> call_on(SiteId site, Visit::Kin kin) {
    Visit visit{cluster_.name(site), cluster_.address(site), kin};
    const pb::DescribeSite question;
    for (int sample = 0; sample <= kClockSamples; ++sample) {
      const Instant start = runtime_.now();
      const Reply<pb::DescribeSite> reply =
          co_await rpc_->call(site, question, Bytes(), kCallTimeout);
      if (!reply) {
        visit.report = reply.error();
        co_return visit;
      }
      if (const Duration took = runtime_.now() - start; sample == 0 || took < visit.round_trip) {
        visit.report = reply->body;
        visit.round_trip = took;
        visit.clock_ahead =
            WallTime(Duration(reply->body.wall_time_ns())) - (runtime_.wall_time() - took / 2);
      }
    }
    if (kin != Visit::Kin::self && checked_.settings.locator == LocatorKind::tree &&
        visit.report->locator() == checked_.settings.locator_name()) {
      visit.dns = co_await query(site, 1s + 2 * visit.round_trip);
    }
    co_return visit;
  }

  Task<Status> query(SiteId site, Duration timeout) {
    const std::string question =
        make_record_query(Cid(), static_cast<std::uint16_t>(runtime_.random()));
    for (int tries = 1;; ++tries) {
      const Result<std::string> reply = co_await network_->ask_dns(site, question, timeout);
      if (reply) {
        co_return status_of(parse_record_reply(*reply, cluster_));
      }
      if (tries == kDnsTries) {
        co_return reply.error();
      }
    }
  }

  const CheckedSite& checked_;
  Cluster cluster_;  // A copy, so that listeners added to it end with this object.
  SystemRuntime runtime_;
  std::unique_ptr<Network> network_;
  std::optional<Rpc> rpc_;
};

}  // namespace

void check_reach(const CheckedSite& checked, const Credentials& credentials, Findings& findings) {
  const Result<std::vector<Visit>> visits = Visitor(checked).run(credentials);
  if (!visits) {
    findings.push_back({"certificates", Level::problem, visits.error().message(),
                        "Put back site.crt and site.key as 'fog init' wrote them."});
    return;
  }
  pb::DescribeSite::Reply own;
  own.set_version(std::string(program_version()));
  own.set_generation(checked.cluster.generation());
  own.set_locator(std::string(checked.settings.locator_name()));
  for (const Visit& visit : *visits) {
    const Findings found = judge_visit(visit, own);
    findings.insert(findings.end(), found.begin(), found.end());
  }
  if (const std::optional<Finding> clock = judge_clocks(*visits)) {
    findings.push_back(*clock);
  }
}

}  // namespace fog::doctor
