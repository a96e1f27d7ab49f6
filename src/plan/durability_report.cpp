#include "fog/plan/durability_report.hpp"

#include <algorithm>
#include <utility>

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "fog/plan/report/text_table.hpp"

namespace fog::plan {
namespace {

using DurabilityJson = nlohmann::ordered_json;
using Curve = std::vector<Plot::Point> Durability::*;

std::string policy_label(const Redundancy& redundancy) {
  return bucket_flags(redundancy).value_or(to_string(redundancy));
}

std::string in_hours(double hours) {
  return hours < 100 || hours >= 1e7 ? fmt::format("{:.3g}", hours) : fmt::format("{:.0f}", hours);
}

std::string hours_cell(const Estimate& hours) {
  return hours.margin
             ? fmt::format("{} ± {:.1f}%", in_hours(hours.mean), 100 * *hours.margin / hours.mean)
             : in_hours(hours.mean);
}

std::string loss_cell(const Durability& row) {
  return (row.at_least ? "> " : "") + hours_cell(row.hours_to_loss);
}

std::string transfer_cell(const Durability& row) {
  return row.transfer_ms ? fmt::format("{:.1f}", row.transfer_ms->mean) : "-";
}

TextTable policy_table(const std::vector<Durability>& rows) {
  TextTable table{{"bucket flags", "k p g h", "space", "hours to loss", "blocks/site", "at peak",
                   "transfer ms", "runs"}};
  for (const Durability& row : rows) {
    const Redundancy& policy = row.model.redundancy;
    table.push_back({bucket_flags(policy).value_or("(none)"),
                     fmt::format("{} {} {} {}", policy.k, policy.p, policy.g, policy.h),
                     fmt::format("{:.2f}", policy.space()), loss_cell(row),
                     std::to_string(row.model.target_occupancy()),
                     fmt::format("{:.1f}", row.peak_occupancy.mean), transfer_cell(row),
                     std::to_string(row.runs)});
  }
  return table;
}

TextTable comparison_table(const std::vector<Durability>& rows, std::span<const PaperRow> printed) {
  TextTable table{{"against the paper", "its hours", "ratio", "ours within a run", "ratio",
                   "its peak", "its transfer ms"}};
  for (std::size_t index = 0; index < rows.size(); ++index) {
    const Durability& row = rows[index];
    const PaperRow& paper = printed[index];
    const auto ratio = [&](const Estimate& ours) {
      return fmt::format("{:.2f}", ours.mean / paper.hours_to_loss);
    };
    table.push_back({to_string(paper.redundancy), in_hours(paper.hours_to_loss),
                     ratio(row.hours_to_loss), hours_cell(row.hours_within_run),
                     ratio(row.hours_within_run), fmt::format("{:.1f}", paper.peak_occupancy),
                     fmt::format("{:.1f}", paper.transfer_ms)});
  }
  return table;
}

std::string durability_text(const std::vector<Durability>& rows,
                            std::span<const PaperRow> printed) {
  const Model& model = rows.front().model;
  std::string text = fmt::format(
      "{} sites, {} chunks, {} placement. A site loses its data every {} hours.\n"
      "Mean hours to make a copy: {}, to form a parity group: {}, to rebuild one: {}.\n\n{}\n",
      model.sites, model.chunks, model.two_choices ? "two-choices" : "random",
      in_hours(1 / model.failure_rate), in_hours(1 / model.copy_rate),
      in_hours(1 / model.parity_rate), in_hours(1 / model.rebuild_rate),
      as_text(policy_table(rows)));
  text += "Hours to loss are one chunk's mean, with the 95% confidence interval.\n";
  if (std::ranges::any_of(rows, &Durability::at_least)) {
    text += "'>' marks a lower limit: too little was lost to tell more. Raise --runs or --hours.\n";
  }
  if (std::ranges::any_of(rows, [](const auto& row) { return row.model.redundancy.p > 0; })) {
    text +=
        "With --erasure G+H a chunk is a data shard: g is G, h is H, and k is --copies plus 1.\n"
        "An object needs all its chunks, so its own mean is up to (G+H)/(H+1) times shorter.\n";
  }
  if (!printed.empty()) {
    text += fmt::format("\n{}\nA run ends after {} hours.\n",
                        as_text(comparison_table(rows, printed)), in_hours(model.run_hours()));
  }
  return text;
}

template <typename T>
DurabilityJson value_or_null(const std::optional<T>& value) {
  return value ? DurabilityJson(*value) : DurabilityJson();
}

DurabilityJson estimate_json(const std::optional<Estimate>& estimate) {
  if (!estimate) {
    return nullptr;
  }
  return {{"mean", estimate->mean}, {"margin", value_or_null(estimate->margin)}};
}

DurabilityJson curve_json(const std::vector<Plot::Point>& points) {
  DurabilityJson pairs = DurabilityJson::array();
  for (const Plot::Point& point : points) {
    pairs.push_back({point.x, point.y});
  }
  return pairs;
}

DurabilityJson policy_json(const Durability& row) {
  const Redundancy& policy = row.model.redundancy;
  return {{"flags", value_or_null(bucket_flags(policy))},
          {"k", policy.k},
          {"p", policy.p},
          {"g", policy.g},
          {"h", policy.h},
          {"space", policy.space()},
          {"capacity", row.model.site_capacity()},
          {"runs", row.runs},
          {"run_hours", row.model.run_hours()},
          {"hours_to_loss", estimate_json(row.hours_to_loss)},
          {"at_least", row.at_least},
          {"hours_within_run", estimate_json(row.hours_within_run)},
          {"target_occupancy", row.model.target_occupancy()},
          {"peak_occupancy", estimate_json(row.peak_occupancy)},
          {"transfer_ms", estimate_json(row.transfer_ms)},
          {"reliability", curve_json(row.reliability)},
          {"occupancy", curve_json(row.occupancy)},
          {"transfers", curve_json(row.transfers)}};
}

std::string durability_json(const std::vector<Durability>& rows,
                            std::span<const PaperRow> printed) {
  const Model& model = rows.front().model;
  DurabilityJson json{{"sites", model.sites},
                      {"chunks", model.chunks},
                      {"failure_rate", model.failure_rate},
                      {"copy_rate", model.copy_rate},
                      {"parity_rate", model.parity_rate},
                      {"rebuild_rate", model.rebuild_rate},
                      {"placement", model.two_choices ? "two-choices" : "rnd"},
                      {"seed", model.seed}};
  for (const Durability& row : rows) {
    json["policies"].push_back(policy_json(row));
  }
  for (std::size_t index = 0; index < printed.size(); ++index) {
    json["policies"][index]["paper"] = {{"hours_to_loss", printed[index].hours_to_loss},
                                        {"peak_occupancy", printed[index].peak_occupancy},
                                        {"transfer_ms", printed[index].transfer_ms}};
  }
  return json.dump() + "\n";
}

Plot with_each_policy(Plot plot, const std::vector<Durability>& rows, Curve curve) {
  plot.wide = true;
  for (const Durability& row : rows) {
    plot.series.push_back({policy_label(row.model.redundancy), row.*curve});
  }
  return plot;
}

}  // namespace

Findings findings_of(const std::vector<Durability>& rows, std::span<const PaperRow> printed) {
  Findings findings{durability_text(rows, printed), durability_json(rows, printed)};
  findings.plots["reliability"] = with_each_policy({.title = "Reliability",
                                                    .x_label = "hours",
                                                    .y_label = "share of chunks left",
                                                    .log_x = true},
                                                   rows, &Durability::reliability);
  findings.plots["occupancy"] = with_each_policy(
      {"Occupancy", "most blocks held in a run", "share of sites with at most that"}, rows,
      &Durability::occupancy);
  findings.plots["transfer"] = with_each_policy({"Transfer time", "ms", "share of requests done"},
                                                rows, &Durability::transfers);
  return findings;
}

}  // namespace fog::plan
