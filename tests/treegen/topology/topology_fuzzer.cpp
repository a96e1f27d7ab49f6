// Any bytes give either a graph that keeps Graph's promises, or one line of valid text.

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <set>
#include <string>
#include <string_view>

#include "fog/base/check.hpp"
#include "fog/treegen/drawing.hpp"
#include "fog/treegen/relaxed_tree.hpp"
#include "fog/treegen/report.hpp"
#include "fog/treegen/topology/site_name.hpp"
#include "fog/treegen/topology/text.hpp"
#include "fog/treegen/topology/topology_file.hpp"
#include "fog/treegen/topology/words.hpp"

namespace fog {
namespace {

void check_is_one_line(const std::string& text) {
  FOG_CHECK(text.find('\n') == std::string::npos);
  FOG_CHECK(decode_text("\ufeff" + text, "text").has_value());
}

void check(const Graph& graph) {
  std::set<std::string> names;
  for (const Graph::Site& site : graph.sites) {
    FOG_CHECK(is_site_name(site.name) && names.insert(lowered(site.name)).second);
    check_is_one_line(site.label);
  }
  for (const Graph::Link& link : graph.links) {
    FOG_CHECK(link.from < link.to && link.to < graph.sites.size());
    FOG_CHECK(std::isfinite(link.latency_ms) && link.latency_ms >= 0);
  }
  const Tree tree = lightest_tree(graph);
  const ExpectedRead expected = expected_read(graph, tree);
  FOG_CHECK(std::isfinite(expected.read_ms) && expected.read_ms >= expected.lookup_ms);
  FOG_CHECK(!tree_as_text(graph, tree, expected).empty());
  FOG_CHECK(!tree_as_json(graph, tree, expected).empty());
  FOG_CHECK(!tree_as_dot(graph, tree, expected).empty());
}

}  // namespace
}  // namespace fog

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string_view bytes(reinterpret_cast<const char*>(data), size);
  const auto topology =
      fog::parse_topology(bytes, "input", {.default_latency_ms = 1, .largest_component = true});
  if (topology) {
    fog::check(topology->graph);
  } else {
    fog::check_is_one_line(topology.error().message());
  }
  return 0;
}
