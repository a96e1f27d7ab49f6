#pragma once

#include <string>
#include <vector>

#include "fog/base/result.hpp"

namespace fog {

/// A chart, as data. Any text is safe in it, and is shown as written.
struct Plot {
  struct Point {
    double x = 0;
    double y = 0;
    double margin = 0;  ///< Drawn as an error bar on bars.
  };
  struct Series {
    std::string name;
    std::vector<Point> points;
    bool reference = false;  ///< A dashed line to compare the others with.
  };
  enum class Style {
    curves,  ///< x is any number.
    steps,   ///< x is a whole number, and each point is marked.
    bars,    ///< x is an index in `categories`.
  };

  std::string title;
  std::string x_label;
  std::string y_label;
  Style style = Style::curves;
  bool log_x = false;  ///< For curves whose x is always above 0.
  bool wide = false;   ///< A page's width, not half of it.
  std::vector<std::string> categories;
  /// Their colours follow their positions.
  std::vector<Series> series;
};

/// Says what to install if gnuplot cannot be run.
Status check_gnuplot();

/// An <svg> element drawn by gnuplot, or nothing at all for a plot without points.
Result<std::string> draw(const Plot& plot);

}  // namespace fog
