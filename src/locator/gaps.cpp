#include "fog/locator/gaps.hpp"

#include <algorithm>
#include <vector>

#include "fog/locator/failover.hpp"

namespace fog {
namespace {

constexpr std::size_t kMostMessengers = 16;
constexpr Duration kReportSpacing = 2s;

}  // namespace

Gaps::Gaps(const SiteContext& site) : site_(site) {
  site.rpc.serve(this, &Gaps::on_report);
}

void Gaps::report() {
  if (site_.runtime.now() >= next_report_) {
    next_report_ = site_.runtime.now() + kReportSpacing;
    site_.runtime.spawn(tell_root());
  }
}

Task<> Gaps::tell_root() {
  const SiteId root = site_.cluster.root();
  pb::ReportGap report;
  if (!site_.detector.should_avoid(root)) {
    const Future<Reply<pb::ReportGap>> direct(site_.runtime, site_.rpc.call(root, report));
    co_await direct.wait(site_.runtime.now() + site_.detector.timeout(root));
    if (direct.ready() && direct.value()) {
      co_return;
    }
  }
  report.set_pass_on(true);
  std::vector<SiteId> messengers = site_.cluster.others_by_distance(site_.self);
  messengers.resize(std::min(messengers.size(), kMostMessengers));
  for (const SiteId messenger : messengers) {
    if (messenger != root && !site_.detector.should_avoid(messenger)) {
      site_.runtime.spawn(ignore_result(site_.rpc.tell(messenger, report)));
    }
  }
}

void Gaps::depose(SiteId former) {
  if (site_.cluster.contains(former)) {
    deposal_.emplace(site_.runtime, site_.rpc.call(former, pb::ReportGap()));
  }
}

Task<bool> Gaps::outlast_rival(Instant deadline) const {
  if (deposal_) {
    co_await deposal_->wait(deadline);
  }
  co_return !has_rival();
}

Task<Reply<pb::ReportGap>> Gaps::on_report(SiteId caller, Message<pb::ReportGap> request) {
  const SiteId root = site_.cluster.root();
  if (request.body.pass_on() && caller == site_.cluster.parent(site_.self)) {
    parent_until_ = site_.runtime.now() + kLease;
  }
  if (root == site_.self) {
    reported_until_ = site_.runtime.now() + kLease;
  } else if (request.body.pass_on() && !site_.detector.should_avoid(root)) {
    const pb::ReportGap report;
    FOG_CO_TRY(co_await site_.rpc.tell(root, report));
  }
  co_return empty_reply<pb::ReportGap>();
}

}  // namespace fog
