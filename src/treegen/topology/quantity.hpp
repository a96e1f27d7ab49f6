#pragma once

#include <string_view>

#include "fog/base/result.hpp"
#include "fog/treegen/topology/field.hpp"
#include "fog/treegen/topology/table.hpp"

// Numbers as people write them: "5 ms", "1,5", "10 Gbit/s", "48.85° N".

namespace fog {

/// What a unit in lower case measures: a latency, a length, a bandwidth or nothing known.
Field::Kind kind_of_unit(std::string_view unit);

/// Which mark may be taken for the decimal one in "1,234" and "1.234", which could be thousands.
enum class DecimalMark { point, comma, either, neither };

/// The mark that the table's other numbers, or failing them its delimiter, show to be in use.
DecimalMark decimal_mark_of(const CellTable& table);

/// Whether `text` is digits with at most a sign, marks and a known unit.
bool is_quantity(std::string_view text);

/// Whether `text` stands for no value, as "", "-" and "n/a" do.
bool is_gap(std::string_view text);

/// The value in ms, km, Mbit/s or degrees. A unit in `text` overrides the field's. It is bad input
/// if the number is ambiguous, or out of the range of its kind.
Result<double> parse_quantity(std::string_view text, const Field& field,
                              DecimalMark mark = DecimalMark::point);

}  // namespace fog
