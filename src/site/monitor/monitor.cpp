#include "fog/site/monitor/monitor.hpp"

#include <algorithm>
#include <utility>

#include <boost/algorithm/string/predicate.hpp>
#include <spdlog/spdlog.h>

#include "fog/base/version.hpp"
#include "fog/net/certificates.hpp"
#include "fog/site/monitor/concerns.hpp"
#include "fog/site/monitor/metrics.hpp"
#include "fog/site/monitor/overview.hpp"
#include "fog/site/monitor/page.hpp"

namespace fog::monitor {
namespace {

constexpr Duration kWatchInterval = 5s;
constexpr Duration kDiskTimeout = 500ms;

http::Response respond(int status, std::string body,
                       std::string_view type = "text/plain; charset=utf-8") {
  return {.status = status,
          .headers = {{"Content-Type", std::string(type)},
                      {"Cache-Control", "no-store"},
                      {"X-Content-Type-Options", "nosniff"},
                      {"Content-Security-Policy",
                       "default-src 'none'; script-src 'self'; style-src 'self'; "
                       "connect-src 'self'; img-src data:; frame-ancestors 'none'"}},
          .body = Bytes(std::move(body))};
}

bool comes_by_name(const http::RequestHead& head) {
  return std::ranges::any_of(head.headers, [](const auto& header) {
    const std::string host = header.second.substr(0, header.second.find(':'));
    return header.first == "host" && !host.starts_with('[') && !boost::iequals(host, "localhost") &&
           host.find_first_not_of("0123456789.") != std::string::npos;
  });
}

spdlog::level::level_enum log_level_of(pb::Concern::Level level) {
  if (level == pb::Concern::PROBLEM) {
    return spdlog::level::err;
  }
  return level == pb::Concern::WARNING ? spdlog::level::warn : spdlog::level::info;
}

}  // namespace

Monitor::Monitor(const SiteContext& site, ObjectStore& objects, Disk& disk, Subject subject)
    : site_(site),
      objects_(objects),

      disk_(disk),
      subject_(std::move(subject)),
      reads_(site.runtime),
      reports_(site),
      measurements_(site.runtime, [this] { return measure_space(); }),
      measured_(site.runtime),
      concern_log_(site.runtime, {.name = "logging concerns", .period = kWatchInterval},
                   [this] { return log_concerns(); }),
      server_(site.runtime, *this) {
  latest_.started = site.clock.now();
  note_certificate(subject_.certificate);
  site.cluster.on_change([this](const Cluster& /*before*/) {
    note_certificate(site_.cluster.entry(site_.self).certificate);
  });
  objects.observe_reads(reads_);
  site.rpc.serve(this, &Monitor::on_describe, Rpc::Audience::newcomers);
  concern_log_.wake();
}

Task<http::Response> Monitor::answer(http::RequestHead head, http::RequestBody& /*body*/) {
  if (head.method != "GET" && head.method != "HEAD") {
    http::Response refusal = respond(405, "nothing can be changed here\n");
    refusal.headers.emplace_back("Allow", "GET, HEAD");
    co_return refusal;
  }
  if (subject_.is_private && comes_by_name(head)) {
    co_return respond(403, "use localhost or an address, or set monitor_listen in site.toml\n");
  }
  const std::string path = head.target.substr(0, head.target.find('?'));
  if (path == "/healthz") {
    co_return respond(200, "ok\n");
  }
  if (path == "/readyz") {
    const Status ready = readiness(vitals());
    co_return ready ? respond(200, "ok\n") : respond(503, ready.error().message() + '\n');
  }
  if (path == "/metrics") {
    reports_.time_parent();  // An idle site would not know that it is cut off.
    co_await await_space();
    co_return respond(200, format_metrics(site_, vitals(), reads_),
                      "text/plain; version=0.0.4; charset=utf-8");
  }
  if (path == "/status.json") {
    co_await reports_.refresh();
    co_await await_space();
    const pb::DescribeSite::Reply own = describe();
    co_return respond(200, format_overview(site_, latest_, own, reports_, reads_),
                      "application/json");
  }
  if (const std::optional<PageFile> file = page_file(path)) {
    co_return respond(200, std::string(file->content), file->type);
  }
  co_return respond(404, "there are /, /status.json, /metrics, /healthz and /readyz\n");
}

http::Response Monitor::refuse(const http::Failure& failure) {
  return respond(400, failure.message + '\n');
}

Task<Reply<pb::DescribeSite>> Monitor::on_describe(SiteId /*caller*/,
                                                   Message<pb::DescribeSite> /*request*/) {
  measurements_.request();  // For the next time.
  Message<pb::DescribeSite::Reply> reply;
  reply.body = describe();
  co_return reply;
}

const Vitals& Monitor::vitals() {
  latest_.now = site_.clock.now();
  latest_.clock_error = site_.clock.host_error();
  latest_.is_clock_in_doubt = site_.clock.is_in_doubt();
  latest_.counters = subject_.counters();
  latest_.database = site_.journal.status();
  latest_.is_database_damaged = !site_.journal.database().integrity();
  latest_.is_leaving = site_.cluster.is_leaving(site_.self);
  return latest_;
}

pb::DescribeSite::Reply Monitor::describe() {
  const Vitals& own = vitals();
  pb::DescribeSite::Reply report;
  report.set_version(std::string(program_version()));
  report.set_wall_time_ns(site_.runtime.wall_time().time_since_epoch().count());
  report.set_generation(site_.cluster.generation());
  report.set_locator(subject_.locator);
  report.set_objects(own.counter("objects"));
  report.set_stored_bytes(own.counter("stored_bytes"));
  report.set_capacity_bytes(own.room.total);
  if (const std::optional<Duration> round_trip = reports_.time_parent()) {
    report.set_parent_round_trip_ns(round_trip->count());
  }
  for (pb::Concern& concern : concerns_of(own)) {
    *report.add_concerns() = std::move(concern);
  }
  return report;
}

void Monitor::note_certificate(const std::string& certificate) {
  if (certificate.empty()) {
    return;
  }
  if (const Result<Validity> validity = validity_of(certificate, "the site's")) {
    latest_.certificate_end = validity->until;
  }
}

Task<Status> Monitor::log_concerns() {
  co_await await_space();
  for (const auto& [level, text] : debouncer_.look(concerns_of(vitals()), site_.runtime.now())) {
    spdlog::log(log_level_of(level), "{}", text);
  }
  co_return ok();
}

Task<> Monitor::await_space() {
  measurements_.request();
  co_await measured_.wait(site_.runtime.now() + kDiskTimeout);
}

Task<Status> Monitor::measure_space() {
  FOG_CO_ASSIGN(latest_.disk, co_await site_.runtime.offload([&] { return disk_.space(); }));
  FOG_CO_ASSIGN(latest_.room, co_await objects_.space());
  measured_.notify_all();
  co_return ok();
}

}  // namespace fog::monitor
