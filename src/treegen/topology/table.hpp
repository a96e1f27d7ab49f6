#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "fog/base/result.hpp"

namespace fog {

/// Delimited text, as a spreadsheet saves it or a person types it.
struct CellTable {
  struct Row {
    std::size_t line = 0;
    std::vector<std::string> cells;  ///< Unquoted and tidied. The last one is not empty.

    /// Empty past the end of the row.
    std::string_view operator[](std::size_t column) const {
      return column < cells.size() ? std::string_view(cells[column]) : std::string_view();
    }
  };

  /// A title and the header lie within this many rows of the top.
  static constexpr std::size_t kTopRows = 30;

  char delimiter = ',';   ///< A space stands for any run of blanks.
  std::vector<Row> rows;  ///< Without empty rows, comments and an empty margin on the left.
  Row opening_comment;    ///< The last comment above the rows, split like them: often a header.
};

/// Splits at tabs, semicolons, bars, commas or blanks, whichever `text` uses. Comments begin with
/// "#" or "//" at the start of a line, or with " # " inside one. Errors begin with "name:line".
Result<CellTable> parse_table(std::string_view text, std::string_view name);

}  // namespace fog
