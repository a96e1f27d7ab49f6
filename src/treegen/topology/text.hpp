#pragma once

#include <cstddef>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "fog/base/result.hpp"
#include "fog/treegen/topology/limits.hpp"

// The one place where a file's bytes become text.

namespace fog {

struct TextOptions {
  /// An iconv name, for a file without a byte-order mark. If empty, the content decides: UTF-16,
  /// UTF-8, the encoding that XML declares, or else Windows-1252 with a note.
  std::string encoding;
  std::size_t max_bytes = topology_limits::kFileBytes;
  std::vector<std::string>* notes = nullptr;  ///< Gets a line if the encoding had to be guessed.
};

/// Valid UTF-8 without a byte-order mark or NUL, whose lines end in "\n". Errors are bad input,
/// and begin with `name`.
Result<std::string> decode_text(std::string_view bytes, std::string_view name,
                                const TextOptions& options = {});

/// The same for a file's content.
Result<std::string> read_text_file(const std::filesystem::path& path,
                                   const TextOptions& options = {});

/// The nearest ASCII: "Łódź" gives "Lodz". What has no near letter becomes '?'.
std::string transliterated(std::string_view utf8);

/// Turns offsets in a text, which must outlive it, into line numbers from 1. Quick for an offset
/// near the last one.
class LineCounter {
 public:
  explicit LineCounter(std::string_view text) : text_(text) {}
  std::size_t line_at(std::size_t offset);

 private:
  std::string_view text_;
  std::size_t offset_ = 0;
  std::size_t line_ = 1;
};

}  // namespace fog
