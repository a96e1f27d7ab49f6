#include "fog/treegen/report.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <iterator>
#include <utility>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "fog/treegen/shape.hpp"

namespace fog {
namespace {

/// Deeper sites are not indented further, and have their depth written before them.
constexpr std::size_t kDeepestIndent = 40;

/// The lines that lead to each site, by place in the preorder.
std::vector<std::string> branches_of(const Tree& tree, const TreeShape& shape) {
  std::vector<std::string> branches;
  std::vector<bool> is_last(shape.preorder.size());  // By depth, along the path in hand.
  for (const std::size_t site : shape.preorder) {
    const std::size_t depth = shape.depth[site];
    std::string& branch = branches.emplace_back();
    if (depth == 0) {
      continue;
    }
    is_last[depth] = shape.children[*tree.parent[site]].back() == site;
    for (std::size_t level = 1; level < std::min(depth, kDeepestIndent); ++level) {
      branch += is_last[level] ? "   " : "|  ";
    }
    branch += is_last[depth] ? "`- " : "|- ";
    branch += depth > kDeepestIndent ? fmt::format("[{}] ", depth) : "";
  }
  return branches;
}

/// The label, where the name does not show it well enough.
std::string remark_on(const Graph::Site& site) {
  std::string dashed = site.label;
  std::ranges::replace(dashed, ' ', '-');
  return dashed == site.name ? "" : "  " + site.label;
}

/// Drops the noise that sums leave in the last digits.
double to_nanoseconds(double ms) {
  return std::round(ms * 1e6) / 1e6;
}

}  // namespace

std::string milliseconds(double ms) {
  return ms < 1 ? fmt::format("{:.3g} ms", ms) : fmt::format("{} ms", std::round(ms * 100) / 100);
}

std::vector<SummaryLine> summary_of(const Graph& graph, const Tree& tree,
                                    const ExpectedRead& expected) {
  const std::string estimate =
      expected.sampled ? fmt::format(" (estimated from {} sites)", ExpectedRead::kSampledReaders)
                       : "";
  return {{"sites", fmt::to_string(graph.sites.size())},
          {"links", fmt::to_string(graph.links.size())},
          {"root", graph.sites[tree.root].name},
          {"weight", milliseconds(weight_ms(tree))},
          {"depth", fmt::to_string(std::ranges::max(TreeShape(tree).depth))},
          {"expected lookup", milliseconds(expected.lookup_ms) + estimate},
          {"expected read", milliseconds(expected.read_ms) + estimate},
          {"lookups that reach the root", fmt::format("{:.3g}%", 100 * expected.root_share)}};
}

std::string tree_as_text(const Graph& graph, const Tree& tree, const ExpectedRead& expected) {
  const TreeShape shape(tree);
  const std::vector<double> costs = climb_costs_ms(tree);
  std::vector<std::string> entries = branches_of(tree, shape);
  std::size_t width = std::string_view("site").size();
  for (std::size_t place = 0; place < entries.size(); ++place) {
    entries[place] += graph.sites[shape.preorder[place]].name;
    width = std::max(width, entries[place].size());
  }

  std::string text = fmt::format("{:<{}}  {:>12}  {:>12}\n", "site", width, "to parent", "cost");
  auto out = std::back_inserter(text);
  for (std::size_t place = 0; place < entries.size(); ++place) {
    const std::size_t site = shape.preorder[place];
    const std::string latency =
        site == tree.root ? "-" : fmt::format("{:.2f} ms", tree.latency_ms[site]);
    fmt::format_to(out, "{:<{}}  {:>12}  {:>9.2f} ms{}\n", entries[place], width, latency,
                   costs[site], remark_on(graph.sites[site]));
  }
  text += '\n';
  for (const auto& [name, value] : summary_of(graph, tree, expected)) {
    fmt::format_to(out, "{:<29}{}\n", name, value);
  }
  return text;
}

std::string tree_as_json(const Graph& graph, const Tree& tree, const ExpectedRead& expected) {
  using Json = nlohmann::ordered_json;
  const TreeShape shape(tree);
  const std::vector<double> costs = climb_costs_ms(tree);
  Json report;
  report["root"] = graph.sites[tree.root].name;
  report["total_weight_ms"] = to_nanoseconds(weight_ms(tree));
  report["depth"] = std::ranges::max(shape.depth);
  report["expected_lookup_ms"] = to_nanoseconds(expected.lookup_ms);
  report["expected_read_ms"] = to_nanoseconds(expected.read_ms);
  report["expected_times_sampled"] = expected.sampled;
  report["root_lookup_share"] = expected.root_share;
  for (const std::size_t index : shape.preorder) {
    const Graph::Site& site = graph.sites[index];
    const auto parent = tree.parent[index];
    Json entry;
    entry["name"] = site.name;
    entry["label"] = site.label;
    entry["source_id"] = site.source_id;
    entry["parent"] = parent ? Json(graph.sites[*parent].name) : Json();
    entry["depth"] = shape.depth[index];
    entry["latency_ms"] = to_nanoseconds(tree.latency_ms[index]);
    entry["cost_ms"] = to_nanoseconds(costs[index]);
    if (site.position) {
      entry["latitude"] = site.position->latitude;
      entry["longitude"] = site.position->longitude;
      entry["position_estimated"] = site.position_estimated;
    }
    report["sites"].push_back(std::move(entry));
  }
  return report.dump(2) + '\n';
}

}  // namespace fog
