#include "fog/site/monitor/overview.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include <nlohmann/json.hpp>

namespace fog::monitor {
namespace {

using Json = nlohmann::ordered_json;

// A read may have asked every site.
constexpr std::size_t kMostSteps = 32;

double json_ms(Duration duration) {
  return std::round(to_ms(duration) * 1000) / 1000;
}

void add_report(Json& json, const pb::DescribeSite::Reply& report) {
  json["version"] = report.version();
  json["objects"] = report.objects();
  json["stored_bytes"] = report.stored_bytes();
  json["capacity_bytes"] = report.capacity_bytes();
  if (report.has_parent_round_trip_ns()) {
    json["parent_ms"] = json_ms(Duration(report.parent_round_trip_ns()));
  }
  constexpr std::array kLevels{"notice", "warning", "problem"};
  for (const pb::Concern& concern : report.concerns()) {
    json["concerns"].push_back(
        {{"level", kLevels.at(std::clamp<int>(concern.level(), 0, pb::Concern::PROBLEM))},
         {"text", concern.text()},
         {"advice", concern.advice()}});
  }
}

Json site_json(const Cluster& cluster, SiteId site, const SiteReports::Report* report) {
  const std::optional<SiteId> parent = cluster.parent(site);
  Json json{{"name", cluster.name(site)},
            {"label", cluster.graph().sites[site].label},
            {"parent", parent ? Json(cluster.name(*parent)) : Json()},
            {"state", "unknown"},
            {"concerns", Json::array()}};
  if (report != nullptr && report->round_trip) {
    json["state"] = "up";
    json["ms"] = json_ms(*report->round_trip);
    add_report(json, report->description);
  } else if (report != nullptr) {
    json["state"] = "down";
    json["failure"] = report->round_trip.error().message();
  }
  return json;
}

Json read_json(const ReadTally::Read& read, WallTime now) {
  Json json{{"cid", read.object.text()},
            {"age_ms", json_ms(now - read.end)},
            {"ms", json_ms(read.trace.total)},
            {"lookup_ms", json_ms(read.trace.lookup)},
            {"failure", read.outcome ? Json() : Json(read.outcome.error().message())},
            {"questions", read.trace.asked.size()},
            {"asked", Json::array()},
            {"sources", Json::array()}};
  constexpr std::array kAnswers{"nothing", "holders", "silence", "passed_on", "overtaken"};
  for (const Trace::Question& question : read.trace.asked) {
    if (json["asked"].size() < kMostSteps) {
      json["asked"].push_back({{"site", question.site},
                               {"answer", kAnswers.at(static_cast<std::size_t>(question.answer))}});
    }
  }
  for (const Trace::Source& source : read.trace.sources) {
    if (json["sources"].size() < kMostSteps) {
      json["sources"].push_back(
          {{"site", source.site},
           {"bytes", source.bytes},
           {"failure", source.failure.empty() ? Json() : Json(source.failure)}});
    }
  }
  return json;
}

}  // namespace

std::string format_overview(const SiteContext& site, const Vitals& vitals,
                            const pb::DescribeSite::Reply& own, const SiteReports& reports,
                            const ReadTally& reads) {
  Json json{{"site", site.cluster.name(site.self)},
            {"uptime_ms", json_ms(vitals.now - vitals.started)},
            {"capacity_bytes", vitals.room.total},
            {"room_bytes", vitals.room.available},
            {"hits", count_of(reads.hits())},
            {"misses", count_of(reads.misses())},
            {"figures", vitals.counters},
            {"sites", Json::array()},
            {"reads", Json::array()}};
  const SiteReports::Report self{Duration(), own};
  for (const SiteId each : site.cluster.by_rank()) {
    json["sites"].push_back(
        site_json(site.cluster, each, each == site.self ? &self : reports.find(each)));
  }
  for (const ReadTally::Read& read : reads.recent()) {
    json["reads"].push_back(read_json(read, vitals.now));
  }
  return json.dump(-1, ' ', false, Json::error_handler_t::replace) + '\n';
}

}  // namespace fog::monitor
