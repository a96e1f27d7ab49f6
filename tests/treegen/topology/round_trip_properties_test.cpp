#include <set>
#include <string>
#include <tuple>

#include "fog/testing/properties.hpp"
#include "fog/treegen/topology/topology_file.hpp"
#include "fog/treegen/topology/words.hpp"

namespace fog {
namespace {

// The labels of its ends, in alphabetical order, and its latency.
using LabelledLink = std::tuple<std::string, std::string, double>;

LabelledLink labelled_link(const std::string& one, const std::string& other, double latency_ms) {
  return {std::min(one, other), std::max(one, other), latency_ms};
}

RC_GTEST_PROP(AnyTree, SurvivesAnEdgeList, ()) {
  const int sites = *rc::gen::inRange(2, 30);
  const char separator = *rc::gen::element(',', ';', '\t', ' ');
  const std::string line_end = *rc::gen::element<std::string>("\n", "\r\n");
  std::string text = fmt::format("from{0}to{0}latency_ms{1}", separator, line_end);
  std::set<LabelledLink> written;
  for (int site = 1; site < sites; ++site) {
    const std::string child = fmt::format("site{}", site);
    const std::string parent = fmt::format("site{}", *rc::gen::inRange(0, site));
    const int latency_ms = *rc::gen::inRange(1, 500);
    text += fmt::format("{1}{0}{2}{0}{3}{4}", separator, child, parent, latency_ms, line_end);
    written.insert(labelled_link(child, parent, latency_ms));
  }

  const Graph graph = parse_topology(text, "tree").value().graph;
  std::set<LabelledLink> read;
  for (const Graph::Link& link : graph.links) {
    read.insert(
        labelled_link(graph.sites[link.from].label, graph.sites[link.to].label, link.latency_ms));
  }
  RC_ASSERT(read == written);
}

RC_GTEST_PROP(AnyText, IsTrimmedInOnePass, (const std::string& text)) {
  const std::string once(trimmed(text));
  RC_ASSERT(std::string(trimmed(once)) == once);
}

}  // namespace
}  // namespace fog
