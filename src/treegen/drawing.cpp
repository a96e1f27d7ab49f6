#include "fog/treegen/drawing.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <iterator>
#include <map>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "fog/base/process.hpp"
#include "fog/treegen/map_layout.hpp"
#include "fog/treegen/report.hpp"
#include "fog/treegen/shape.hpp"
#include "fog/treegen/topology/words.hpp"

namespace fog {
namespace {

struct Colour {
  std::string_view line;
  std::string_view fill;
};

constexpr Colour kRootColour{"#222222", "#222222"};
constexpr Colour kTrunkColour{"#222222", "#e4e4e4"};
constexpr std::array<Colour, 7> kColours = {{{"#0072b2", "#dcedf7"},
                                             {"#d55e00", "#fbe6d6"},
                                             {"#00875f", "#d7f2e8"},
                                             {"#a8478a", "#f5e1ee"},
                                             {"#a67c00", "#f8efcf"},
                                             {"#5b4bb7", "#e6e3f7"},
                                             {"#6b4226", "#ece1d9"}}};

/// Beyond this many links a site, as from a full matrix, they would hide the tree.
constexpr std::size_t kMostLinksPerSite = 5;
/// Beyond this many, Graphviz takes too long to lead links around the boxes.
constexpr std::size_t kMostLinksRoutedOnMap = 260;
constexpr std::size_t kMostLinksRoutedInLayers = 1'500;

/// A DOT string that Graphviz shows as `text`. It would otherwise obey "\N" and "&lt;".
std::string dot_string(std::string_view text, std::string_view line_break = "\\n") {
  std::string dot = "\"";
  for (const char c : text) {
    if (c == '\n') {
      dot += line_break;
    } else if (c == '&') {
      dot += "&amp;";
    } else {
      dot += c == '"' || c == '\\' ? std::string{'\\', c} : std::string{c};
    }
  }
  return dot + '"';
}

/// What to write in each site's box: its label, or its name if other sites have that label too.
std::vector<std::string> captions_of(const Graph& graph) {
  constexpr std::size_t kLongest = 20;
  std::map<std::string_view, int> uses;
  for (const Graph::Site& site : graph.sites) {
    ++uses[site.label];
  }
  std::vector<std::string> captions;
  captions.reserve(graph.sites.size());
  for (const Graph::Site& site : graph.sites) {
    captions.push_back(shortened(uses[site.label] > 1 ? site.name : site.label, kLongest));
  }
  return captions;
}

/// The trunk is the sites that most others climb through. Each subtree on it has its own colour.
std::vector<Colour> colours_of(const Tree& tree, const TreeShape& shape) {
  const auto on_trunk = [&](std::size_t site) {
    return 3 * shape.size[site] > 2 * shape.size[tree.root];
  };
  std::vector<Colour> colours(tree.parent.size(), kTrunkColour);
  colours[tree.root] = kRootColour;
  std::size_t subtrees = 0;
  for (const std::size_t site : shape.preorder) {
    if (!on_trunk(site)) {
      const std::size_t parent = *tree.parent[site];
      colours[site] = on_trunk(parent) ? kColours[subtrees++ % kColours.size()] : colours[parent];
    }
  }
  return colours;
}

class Drawing {
 public:
  Drawing(const Graph& graph, const Tree& tree)
      : graph_(graph),
        tree_(tree),
        shape_(tree),
        captions_(captions_of(graph)),
        colours_(colours_of(tree, shape_)),
        on_map_(
            std::ranges::all_of(graph.sites, [](auto& site) { return site.position.has_value(); })),
        shows_links_(graph.links.size() <= kMostLinksPerSite * graph.sites.size() &&
                     (on_map_ || graph.links.size() <= kMostLinksRoutedInLayers)) {
    if (on_map_) {
      std::vector<Point> boxes;
      boxes.reserve(captions_.size());
      for (const std::string& caption : captions_) {
        boxes.push_back(
            {6 * static_cast<double>(std::max<std::size_t>(caption.size(), 7)) + 14, 36});
      }
      points_ = map_layout(graph, boxes);
    }
  }

  std::string dot(const ExpectedRead& expected) && {
    add("digraph tree {{\n  graph [{}, outputorder=edgesfirst, pad=0.3, bgcolor=white,\n"
        "         fontname=Helvetica, fontsize={:.0f}, labeljust=l, label={}];\n",
        layout(), 10 + std::sqrt(static_cast<double>(graph_.sites.size())) * (on_map_ ? 0.8 : 0.2),
        dot_string(legend(expected), "\\l"));
    add("  node [shape=box, style=\"rounded,filled\", width=0, height=0, margin=\"0.06,0.02\",\n"
        "        fontname=Helvetica, fontsize=10];\n"
        "  edge [arrowsize=0.6];\n");
    std::ranges::for_each(shape_.preorder, [this](std::size_t site) { add_site(site); });
    if (shows_links_) {
      std::ranges::for_each(graph_.links, [this](const auto& link) { add_other_link(link); });
    }
    std::ranges::for_each(shape_.preorder, [this](std::size_t site) { add_tree_link(site); });
    return std::move(text_) + "}\n";
  }

 private:
  template <typename... Args>
  void add(fmt::format_string<Args...> format, Args&&... args) {
    fmt::format_to(std::back_inserter(text_), format, std::forward<Args>(args)...);
  }

  std::string_view layout() const {
    if (!on_map_) {
      return "layout=dot, rankdir=LR, nodesep=0.15, ranksep=0.6";
    }
    // "nop" keeps the sites where they are, and only routes the links.
    return graph_.links.size() <= kMostLinksRoutedOnMap ? "layout=nop, splines=true, esep=\"+2\""
                                                        : "layout=nop, splines=line";
  }

  std::string id(std::size_t site) const { return dot_string(graph_.sites[site].name); }

  std::string legend(const ExpectedRead& expected) const {
    std::string text = "\n";
    const std::vector<SummaryLine> lines = summary_of(graph_, tree_, expected);
    for (std::size_t index = 0; index < lines.size(); ++index) {
      const bool ends_row = lines[index].name == "depth" || index + 1 == lines.size();
      text +=
          fmt::format("{}: {}{}", lines[index].name, lines[index].value, ends_row ? "\n" : ",  ");
    }
    text += "Each site's arrow leads to its parent, and its box has that one-way latency.\n";
    text += shows_links_
                ? "Grey lines are other physical links; a dashed arrow is a path over several.\n"
                : "The other physical links are too many to draw.\n";
    if (std::ranges::any_of(graph_.sites, &Graph::Site::position_estimated)) {
      text += "Sites in dashed boxes have no coordinates, and are drawn near their neighbours.\n";
    }
    return text;
  }

  void add_site(std::size_t site) {
    const std::string latency = site == tree_.root ? "root" : milliseconds(tree_.latency_ms[site]);
    add("  {} [label={}, color=\"{}\", fillcolor=\"{}\"", id(site),
        dot_string(captions_[site] + "\n" + latency), colours_[site].line, colours_[site].fill);
    if (site == tree_.root) {
      add(", fontcolor=white");
    }
    if (graph_.sites[site].position_estimated) {
      add(", style=\"rounded,filled,dashed\"");
    }
    if (on_map_) {
      add(", pos=\"{:.1f},{:.1f}\"", points_[site].x, points_[site].y);
    }
    add("];\n");
  }

  void add_other_link(const Graph::Link& link) {
    if (tree_.parent[link.from] == link.to || tree_.parent[link.to] == link.from) {
      is_physical_[tree_.parent[link.from] == link.to ? link.from : link.to] = true;
      return;
    }
    add("  {} -> {} [dir=none, color=\"#00000040\", constraint=false, tooltip=\"{}\"];\n",
        id(link.from), id(link.to), milliseconds(link.latency_ms));
  }

  void add_tree_link(std::size_t site) {
    if (site == tree_.root) {
      return;
    }
    const std::size_t parent = *tree_.parent[site];
    const double latency = tree_.latency_ms[site];
    // The more sites climb through a link, the wider it is.
    const double width = 1.2 + 0.45 * std::log2(static_cast<double>(shape_.size[site]));
    add("  {} -> {} [dir=back, color=\"{}\", fontcolor=\"{}\", penwidth={:.1f}, tooltip=\"{}\"",
        id(parent), id(site), colours_[site].line, colours_[site].line, width,
        milliseconds(latency));
    if (shows_links_ && !is_physical_[site]) {
      add(", style=dashed");
    }
    add("];\n");
  }

  const Graph& graph_;
  const Tree& tree_;
  TreeShape shape_;
  std::vector<std::string> captions_;
  std::vector<Colour> colours_;
  bool on_map_;
  bool shows_links_;
  std::vector<bool> is_physical_ = std::vector<bool>(graph_.sites.size());  // The link to a parent.
  std::vector<Point> points_;
  std::string text_;
};

}  // namespace

std::string tree_as_dot(const Graph& graph, const Tree& tree, const ExpectedRead& expected) {
  return Drawing(graph, tree).dot(expected);
}

Result<std::string> svg_from_dot(std::string_view dot) {
  Result<ProcessOutput> drawn = run_process({"dot", "-Tsvg"}, dot);
  if (!drawn) {
    return drawn.error().code() == Code::not_found
               ? failed("drawing needs Graphviz: install the package graphviz, or use --format dot")
               : drawn.error();
  }
  if (drawn->exit_code != 0) {
    return failed("Graphviz failed with exit code {}: {}", drawn->exit_code,
                  shortened(tidied(drawn->err), 200));
  }
  return std::move(drawn->out);
}

}  // namespace fog
