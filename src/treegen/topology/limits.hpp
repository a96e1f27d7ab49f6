#pragma once

#include <cstddef>

// The most that a topology or address file may hold. docs/reference/topologies.md states the same
// limits.

namespace fog::topology_limits {

constexpr std::size_t kFileBytes = std::size_t{64} << 20;
constexpr std::size_t kSites = 100'000;
constexpr std::size_t kLinks = 2'000'000;
constexpr std::size_t kMatrixSites = 2'000;
constexpr std::size_t kAttributes = 100;   ///< That we understand, on one node or link.
constexpr std::size_t kItems = 5'000'000;  ///< Cells of a table, or tags of an XML file.
constexpr std::size_t kLabelBytes = 1'000;
constexpr std::size_t kNesting = 64;
constexpr double kLatencyMs = 3'600'000;

}  // namespace fog::topology_limits
