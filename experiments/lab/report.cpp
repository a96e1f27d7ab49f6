#include "fog/lab/report.hpp"

#include <cstddef>
#include <string_view>

#include <fmt/core.h>

#include "fog/base/bytes.hpp"
#include "fog/lab/figures.hpp"

namespace fog::lab {
namespace {

constexpr std::string_view kStyle = R"(
body { font: 15px/1.5 system-ui, sans-serif; color: #1c1c1c; background: white;
       max-width: 1140px; margin: 2em auto; padding: 0 1em }
h2 { margin-top: 2em; border-bottom: 1px solid #ccc }
dl { display: grid; grid-template-columns: max-content 1fr; gap: .2em 1.5em }
dt { color: #555 }
dd { margin: 0; white-space: pre-wrap }
.scroll { overflow-x: auto; margin: 1em 0 }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; white-space: nowrap }
th, td { padding: .2em .8em; text-align: right; border-bottom: 1px solid #e4e4e4 }
th:first-child, td:first-child { text-align: left; padding-left: 0 }
.plots { display: grid; grid-template-columns: 1fr 1fr; gap: 1em }
figure { margin: 0 }
figure.wide { grid-column: 1 / -1 }
summary { cursor: pointer; color: #0072b2 }
@media (max-width: 760px) { .plots { grid-template-columns: 1fr } }
)";

std::string escaped(std::string_view text) {
  std::string html;
  for (const char byte : text) {
    if (byte == '&' || byte == '<' || byte == '>' || byte == '"') {
      html += fmt::format("&#{};", static_cast<int>(byte));
    } else {
      html += byte;
    }
  }
  return html;
}

std::string html_of(const TextTable& table) {
  if (table.empty()) {
    return {};
  }
  std::string html = "<div class=scroll><table>\n";
  for (const auto& row : table) {
    html += "<tr>";
    for (const std::string& text : row) {
      html += fmt::format("<{0}>{1}</{0}>", &row == &table.front() ? "th" : "td", escaped(text));
    }
    html += "</tr>\n";
  }
  return html + "</table></div>\n";
}

Result<std::string> html_of(const Section& section) {
  std::string html =
      fmt::format("<h2>{}</h2>\n<p>{}</p>\n{}<div class=plots>\n", escaped(section.title),
                  escaped(section.explanation), html_of(section.table));
  for (const Plot& plot : section.plots) {
    FOG_ASSIGN(const std::string svg, draw(plot));
    html += fmt::format("<figure{}>{}</figure>\n", plot.wide ? " class=wide" : "", svg);
  }
  html += "</div>\n";
  if (!section.details.empty()) {
    html += fmt::format("<details><summary>All figures</summary>{}</details>\n",
                        html_of(section.details));
  }
  return html;
}

std::string describe_reads(const Experiment& experiment) {
  const Workload& workload = experiment.workload;
  const std::string pattern =
      workload.kind == Workload::Kind::paper
          ? "each object once a round, at a site without a copy"
          : fmt::format("{} a round at random sites, by Zipf popularity with exponent {}",
                        workload.objects, workload.zipf_exponent);
  return fmt::format("{}; {} at a time", pattern, experiment.concurrency);
}

std::string method(const Results& results) {
  const Workload& workload = results.experiment.workload;
  const Graph& graph = results.experiment.routes->graph();
  std::string html = "<dl>\n";
  const auto add = [&](std::string_view term, std::string_view text) {
    html += fmt::format("<dt>{}</dt><dd>{}</dd>\n", term, escaped(text));
  };
  add("Topology", fmt::format("{} sites, {} links; the root is {}", graph.sites.size(),
                              graph.links.size(), graph.sites[results.experiment.root].name));
  add("Network", results.network);
  add("Error of round trips", results.round_trips.empty()
                                  ? "none: time is virtual, and processing takes none of it"
                                  : describe_error(results.round_trips));
  add("Objects",
      fmt::format("{} of {}, written at {}", workload.objects,
                  format_size(static_cast<double>(workload.object_bytes)),
                  workload.writer ? graph.sites[*workload.writer].name : "random sites"));
  add("Reads", describe_reads(results.experiment));
  add("Rounds", std::to_string(workload.rounds));
  add("Trials", fmt::format("{}, from seed {}", workload.trials, workload.seed));
  if (const Measurements& last = results.systems.back(); last.trials < workload.trials) {
    add("Cut short",
        fmt::format("{} finished only {} of its trials", last.system.name, last.trials));
  }
  if (!results.experiment.faults.empty()) {
    add("Faults", results.fault_script);
  }
  return html + "</dl>\n";
}

}  // namespace

Result<std::string> render_report(const Results& results) {
  std::string html = fmt::format(
      "<!DOCTYPE html>\n<html lang=en>\n<meta charset=utf-8>\n"
      "<meta name=viewport content='width=device-width, initial-scale=1'>\n"
      "<title>fog-lab: {0}</title>\n<style>{1}</style>\n<h1>Reads on {0}</h1>\n{2}",
      escaped(results.topology), kStyle, method(results));
  for (const Section& section : sections_of(results)) {
    FOG_ASSIGN(const std::string part, html_of(section));
    html += part;
  }
  return html + "</html>\n";
}

}  // namespace fog::lab
