#include "fog/plan/report/plot.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <string_view>
#include <utility>

#include <fmt/format.h>

#include "fog/base/process.hpp"

namespace fog {
namespace {

// Okabe and Ito's palette, which colour-blind readers can tell apart, and two of Tol's.
constexpr std::array kColours{"#0072b2", "#009e73", "#e69f00", "#d55e00", "#cc79a7",
                              "#56b4e9", "#b8a900", "#666666", "#332288", "#882255"};
constexpr std::size_t kMostLevelLabels = 8;
constexpr std::size_t kMostMarkedPoints = 40;

// Within single quotes gnuplot substitutes nothing: no backquotes, no escapes.
std::string literal(std::string_view text) {
  std::string safe = "'";
  for (const char byte : text) {
    safe.append(byte == '\'' ? 2 : 1, static_cast<unsigned char>(byte) < ' ' ? ' ' : byte);
  }
  return safe + "'";
}

bool labels_are_slanted(const Plot& plot) {
  return plot.categories.size() > kMostLevelLabels;
}

// Slanted labels and a long key would squeeze the chart.
bool is_tall(const Plot& plot) {
  return labels_are_slanted(plot) || plot.series.size() > kMostLevelLabels;
}

std::string x_axis(const Plot& plot) {
  if (plot.style == Plot::Style::bars) {
    std::vector<std::string> labels;
    labels.reserve(plot.categories.size());
    for (const std::string& category : plot.categories) {
      labels.push_back(fmt::format("{} {}", literal(category), labels.size()));
    }
    return fmt::format("set xrange [-0.6:{}-0.4]\nset xtics scale 0 {} ({})\n", labels.size(),
                       labels_are_slanted(plot) ? "rotate by 45 right" : "",
                       fmt::join(labels, ","));
  }
  if (plot.log_x) {
    return "set logscale x\nset autoscale xfix\n";
  }
  double lowest = INFINITY;
  double highest = 0;
  for (const Plot::Series& series : plot.series) {
    for (const Plot::Point& point : series.points) {
      lowest = std::min(lowest, point.x);
      highest = std::max(highest, point.x);
    }
  }
  return fmt::format("set xrange [{}-0.3:{}+0.3]\n{}", lowest, highest,
                     highest - lowest <= 12 ? "set xtics 1\n" : "");
}

std::string clause_for(const Plot& plot, std::size_t index) {
  const Plot::Series& series = plot.series[index];
  const std::string data = fmt::format("$series{} using", index);
  const std::string look = fmt::format("linecolor '{}' title {}", kColours[index % kColours.size()],
                                       literal(series.name));
  if (series.reference) {
    return fmt::format("{} 1:2 with lines dashtype 2 linewidth 1.5 linecolor 'black' title {}",
                       data, literal(series.name));
  }
  if (plot.style == Plot::Style::bars) {
    const double width = 0.8 / static_cast<double>(plot.series.size());
    const double shift = (static_cast<double>(index) + 0.5) * width - 0.4;
    return fmt::format(
        "{0} ($1+{1}):2:({2}) with boxes {3}, "
        "{0} ($1+{1}):($2+$3):(0):(-2*$3) with vectors nohead linecolor '#333333' notitle",
        data, shift, width, look);
  }
  const bool marked = series.points.size() == 1 || (plot.style == Plot::Style::steps &&
                                                    series.points.size() <= kMostMarkedPoints);
  return fmt::format("{} 1:2 with {} linewidth 2 {}", data,
                     marked ? "linespoints pointtype 7 pointsize 0.5" : "lines", look);
}

std::string script_for(const Plot& plot) {
  std::string script = fmt::format(
      "set encoding utf8\n"
      "set terminal svg size {},{} dynamic noenhanced font 'sans-serif,12' background 'white'\n"
      "set title {}\nset xlabel {}\nset ylabel {}\n"
      "set border 3 linecolor '#555555'\nset tics nomirror out\n"
      "set grid ytics linetype 1 linecolor '#e4e4e4'\n"
      "set key below Left reverse samplen 1.5\n"
      "set style fill solid noborder\n"
      "set yrange [0:1e-3<*]\n",
      plot.wide ? 1120 : 550, is_tall(plot) ? 480 : 380, literal(plot.title), literal(plot.x_label),
      literal(plot.y_label));
  script += x_axis(plot);
  std::vector<std::string> clauses;
  for (std::size_t index = 0; index < plot.series.size(); ++index) {
    if (plot.series[index].points.empty()) {
      continue;
    }
    script += fmt::format("$series{} << END\n", index);
    for (const Plot::Point& point : plot.series[index].points) {
      script += fmt::format("{} {} {}\n", point.x, point.y, point.margin);
    }
    script += "END\n";
    clauses.push_back(clause_for(plot, index));
  }
  return script + fmt::format("plot {}\n", fmt::join(clauses, ", "));
}

// Drops the XML prologue, and the title that browsers would show as a tooltip.
std::string svg_element(std::string document) {
  constexpr std::string_view kTitle = "<title>Gnuplot</title>";
  if (const std::size_t at = document.find(kTitle); at != std::string::npos) {
    document.erase(at, kTitle.size());
  }
  return document.erase(0, document.find("<svg"));
}

}  // namespace

Status check_gnuplot() {
  if (!run_process({"gnuplot", "--version"})) {
    return failed("plots need gnuplot, which Debian has as gnuplot-nox");
  }
  return ok();
}

Result<std::string> draw(const Plot& plot) {
  if (std::ranges::all_of(plot.series, [](const auto& series) { return series.points.empty(); })) {
    return std::string();
  }
  FOG_ASSIGN(ProcessOutput drawn, run_process({"gnuplot", "--default-settings"}, script_for(plot)));
  if (drawn.exit_code != 0 || drawn.out.find("</svg>") == std::string::npos) {
    std::ranges::replace(drawn.err, '\n', ' ');
    return failed("gnuplot cannot draw '{}': {}", plot.title, drawn.err);
  }
  return svg_element(std::move(drawn.out));
}

}  // namespace fog
