#include "fog/cli/reports.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "fog/base/bytes.hpp"

namespace fog {
namespace {

using Json = nlohmann::ordered_json;

std::string line_of(const Json& json) {
  return json.dump(-1, ' ', false, Json::error_handler_t::replace) + "\n";
}

double rounded_ms(Duration duration) {
  return std::round(to_ms(duration) * 1000) / 1000;
}

std::vector<std::string> sites_asked(const Trace& trace) {
  std::vector<std::string> sites;
  sites.reserve(trace.asked.size());
  for (const Trace::Question& question : trace.asked) {
    sites.push_back(question.site);
  }
  return sites;
}

std::string answer_of(const Trace::Question& question) {
  switch (question.answer) {
    case Trace::Answer::holders:
      return fmt::format("held by {}", fmt::join(question.holders, ", "));
    case Trace::Answer::silence:
      return "no answer";
    case Trace::Answer::passed_on:
      return "no record, passed up";
    case Trace::Answer::overtaken:
      return "not waited for";
    default:
      return "no record";
  }
}

// Rows of a verb, a site, a time and a remark, in columns.
class Timeline {
 public:
  void add(std::string_view verb, const std::string& site, std::optional<Duration> took,
           std::string remark) {
    rows_.push_back(
        {verb, site, took ? fmt::format("{:.2f} ms", to_ms(*took)) : "", std::move(remark)});
    width_ = std::max(width_, site.size());
  }

  void add_questions(const Trace& trace) {
    for (const Trace::Question& question : trace.asked) {
      const bool timed = question.took > Duration();
      add("asked", question.site, timed ? std::optional(question.took) : std::nullopt,
          answer_of(question));
    }
  }

  std::string text() const {
    std::string text;
    for (const auto& [verb, site, took, remark] : rows_) {
      text += fmt::format("{:<7}{:<{}}{:>12}  {}\n", verb, site, width_, took, remark);
    }
    return text;
  }

 private:
  struct Row {
    std::string_view verb;
    std::string site;
    std::string took;
    std::string remark;
  };
  std::vector<Row> rows_;
  std::size_t width_ = 0;
};

Json trace_json(const Trace& read) {
  Json json{{"asked", sites_asked(read)}, {"sources", Json::array()}};
  for (const Trace::Source& source : read.sources) {
    json["sources"].push_back(
        {{"site", source.site},
         {"blocks", source.blocks},
         {"bytes", source.bytes},
         {"ms", rounded_ms(source.took)},
         {"failure", source.failure.empty() ? Json() : Json(source.failure)}});
  }
  json["lookup_ms"] = rounded_ms(read.lookup);
  json["ms"] = rounded_ms(read.total);
  json["shared"] = read.shared;
  return json;
}

}  // namespace

std::string describe(const StoredObject& object, Format format) {
  return format == Format::json ? line_of({{"cid", object.cid.text()}, {"size", object.size}})
                                : object.cid.text() + "\n";
}

std::string describe(const Trace& read, Format format) {
  if (format == Format::json) {
    return line_of(trace_json(read));
  }
  Timeline timeline;
  timeline.add_questions(read);
  for (const Trace::Source& source : read.sources) {
    if (source.blocks > 0) {
      timeline.add("served", source.site, source.took,
                   fmt::format("{} in {} block{}", format_size(static_cast<double>(source.bytes)),
                               source.blocks, source.blocks == 1 ? "" : "s"));
    }
    if (!source.failure.empty()) {
      timeline.add("failed", source.site, source.took, source.failure);
    }
  }
  timeline.add("total", "", read.total,
               read.asked.empty()
                   ? "from this site's own copy"
                   : fmt::format("{:.2f} ms of it in the lookup{}", to_ms(read.lookup),
                                 read.shared ? ", shared with another read" : ""));
  return timeline.text();
}

std::string describe_location(const std::vector<std::string>& holders, const Trace& lookup,
                              Format format) {
  if (format == Format::json) {
    return line_of(
        {{"asked", sites_asked(lookup)}, {"holders", holders}, {"ms", rounded_ms(lookup.total)}});
  }
  Timeline timeline;
  timeline.add_questions(lookup);
  if (!holders.empty()) {
    timeline.add("found", holders.front(), lookup.total, "the nearest of them");
  }
  return timeline.text();
}

std::string describe(const SiteStatus& status, Format format) {
  Json json{{"site", status.site},
            {"pid", status.pid},
            {"parent", status.parent.empty() ? Json() : Json(status.parent)},
            {"rpc", status.rpc},
            {"dns", status.dns},
            {"s3", status.s3.empty() ? Json() : Json(status.s3)},
            {"monitor", status.monitor.empty() ? Json() : Json(status.monitor)},
            {"version", status.version},
            {"locator", status.locator},
            {"lookup", status.lookup},
            {"silent_sites", status.silent_sites}};
  for (const auto& [name, value] : status.figures) {
    json[name] = value;
  }
  if (format == Format::json) {
    json["jobs"] = Json::array();
    for (const SiteStatus::Job& job : status.jobs) {
      json["jobs"].push_back(
          {{"name", job.name}, {"failure", job.failure.empty() ? Json() : Json(job.failure)}});
    }
    return line_of(json);
  }
  json["silent_sites"] = fmt::format("{}", fmt::join(status.silent_sites, ", "));
  std::string text;
  for (const auto& item : json.items()) {
    std::string name = item.key();
    std::ranges::replace(name, '_', ' ');
    const Json& value = item.value();
    std::string shown = value.is_string() ? value.get<std::string>() : value.dump();
    if (value.is_number() && name.find("bytes") != std::string::npos) {
      shown = format_size(value.get<double>());
    }
    text += fmt::format("{:<25}{}\n", name, value.is_null() || shown.empty() ? "none" : shown);
  }
  for (const SiteStatus::Job& job : status.jobs) {
    text += fmt::format("{:<25}{}{}{}\n", "job", job.name,
                        job.failure.empty() ? "" : ", to be retried: ", job.failure);
  }
  return text;
}

std::string describe(const std::vector<RoundTrip>& trips, Format format) {
  Json json = Json::array();
  Timeline timeline;
  for (const auto& [site, took] : trips) {
    if (took) {
      json.push_back({{"site", site}, {"ms", rounded_ms(*took)}, {"failure", nullptr}});
      timeline.add("up", site, *took, "round trip");
    } else {
      json.push_back({{"site", site}, {"ms", nullptr}, {"failure", took.error().message()}});
      timeline.add("down", site, std::nullopt, took.error().message());
    }
  }
  return format == Format::json ? line_of(json) : timeline.text();
}

}  // namespace fog
