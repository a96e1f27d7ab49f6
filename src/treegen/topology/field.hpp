#pragma once

#include <string>
#include <string_view>

namespace fog {

/// What the name of a column or of an attribute says about its values. All formats share this
/// vocabulary, so "Latency (µs)" means the same in CSV as "latency_us" does in GML.
struct Field {
  enum class Kind {
    unknown,
    site,  ///< With an `end`, one end of a link.
    latency,
    round_trip,
    weight,  ///< A latency, if the file gives nothing better.
    length,
    bandwidth,
    latitude,
    longitude,
  };
  enum class End { none, from, to };

  Kind kind = Kind::unknown;
  End end = End::none;
  std::string unit;      ///< In lower case; empty if the name has none.
  bool extreme = false;  ///< A minimum or maximum, which gives way to a typical value.
};

Field field_named(std::string_view name);

}  // namespace fog
