#include "fog/plan/paper_table.hpp"

#include <array>

namespace fog::plan {

std::span<const PaperRow> paper_table() {
  static constexpr std::array<PaperRow, 10> kRows{{
      {{1, 0, 0, 0}, 102, 5, 100},
      {{2, 0, 0, 0}, 598, 15.8, 88.2},
      {{3, 0, 0, 0}, 2'283, 30.5, 81.3},
      {{4, 0, 0, 0}, 6'317, 45.4, 76.8},
      {{1, 1, 4, 1}, 320, 8, 100.8},
      {{1, 1, 4, 2}, 999, 11.9, 100.7},
      {{1, 1, 4, 8}, 359'531, 22.6, 99.6},
      {{2, 1, 4, 2}, 16'287, 27, 88.4},
      {{3, 1, 4, 2}, 82'531, 39.8, 81.4},
      {{3, 1, 4, 4}, 417'187, 42.8, 81.46},
  }};
  return kRows;
}

}  // namespace fog::plan
