#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

namespace fog {

struct Coordinates {
  double latitude = 0;
  double longitude = 0;
};

/// A physical network. Sites are known by their index in `sites`.
struct Graph {
  struct Site {
    std::string name;       ///< Unique; safe as a directory, certificate and host name.
    std::string label;      ///< As its owner wrote it: any UTF-8.
    std::string source_id;  ///< Its id in the file that it came from.
    std::optional<Coordinates> position;
    bool position_estimated = false;  ///< From its neighbours, since the file gave none.
  };

  /// Undirected. A pair of sites has at most one link, and no link is a loop.
  struct Link {
    std::size_t from = 0;
    std::size_t to = 0;
    double latency_ms = 0;  ///< One way.
    std::optional<double> bandwidth_mbps;
  };

  std::vector<Site> sites;
  std::vector<Link> links;
};

}  // namespace fog
