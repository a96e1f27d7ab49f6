#include "fog/treegen/topology/text.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cerrno>
#include <clocale>
#include <cstdint>
#include <optional>
#include <utility>

#include <iconv.h>

#include "fog/base/files.hpp"
#include "fog/base/text.hpp"
#include "fog/treegen/topology/words.hpp"

namespace fog {
namespace {

using namespace std::string_view_literals;

struct Converted {
  std::string text;  ///< Up to the first sequence that is not valid.
  bool complete = false;
};

/// Nothing if iconv does not know one of the encodings.
std::optional<Converted> convert(std::string_view bytes, const std::string& from, const char* to) {
  iconv_t converter = ::iconv_open(to, from.c_str());
  if (reinterpret_cast<std::intptr_t>(converter) == -1) {
    return std::nullopt;
  }
  Converted converted;
  char* in = const_cast<char*>(bytes.data());
  std::size_t in_left = bytes.size();
  const auto pump = [&](char** source) {
    std::array<char, 4096> piece;
    char* out = piece.data();
    std::size_t out_left = piece.size();
    const bool stuck =
        ::iconv(converter, source, &in_left, &out, &out_left) == SIZE_MAX && errno != E2BIG;
    converted.text.append(piece.data(), out);
    return !stuck;
  };
  while (in_left > 0 && pump(&in)) {
  }
  converted.complete = in_left == 0 && pump(nullptr);
  ::iconv_close(converter);
  return converted;
}

/// Whether most bytes beyond ASCII form UTF-8 sequences, as in a file with a few stray ones.
bool is_mostly_utf8(std::string_view bytes) {
  std::ptrdiff_t balance = 0;
  while (!bytes.empty()) {
    const int size = std::countl_one(static_cast<unsigned char>(bytes.front()));
    const auto continues = [](char c) { return (c & 0xc0) == 0x80; };
    const bool is_sequence = size >= 2 && size <= 4 && std::ssize(bytes) >= size &&
                             std::ranges::all_of(bytes.substr(1, size - 1), continues);
    balance += is_sequence ? 1 : -std::min(size, 1);
    bytes.remove_prefix(is_sequence ? size : 1);
  }
  return balance >= 0;
}

/// The encoding that a byte-order mark or the pattern of zero bytes shows.
std::optional<std::string> evident_encoding(std::string_view bytes) {
  constexpr std::array<std::pair<std::string_view, const char*>, 5> kMarks = {
      {{"\xef\xbb\xbf", "UTF-8"},
       {"\xff\xfe\0\0"sv, "UTF-32LE"},
       {"\0\0\xfe\xff"sv, "UTF-32BE"},
       {"\xff\xfe", "UTF-16LE"},
       {"\xfe\xff", "UTF-16BE"}}};
  for (const auto& [mark, encoding] : kMarks) {
    if (bytes.starts_with(mark)) {
      return encoding;
    }
  }
  const std::string_view start = bytes.substr(0, 1024);
  std::array<std::size_t, 2> zeros{};
  for (std::size_t index = 0; index < start.size(); ++index) {
    zeros[index % 2] += start[index] == '\0' ? 1 : 0;
  }
  const auto [fewer, more] = std::minmax(zeros[0], zeros[1]);
  if (more > start.size() / 8 && fewer <= more / 4) {
    return zeros[1] > zeros[0] ? "UTF-16LE" : "UTF-16BE";
  }
  return std::nullopt;
}

/// The code page in <?xml ... encoding="NAME"?>. Editors that save in a code page leave a
/// declaration of Unicode as it was, so that one says nothing.
std::optional<std::string> declared_code_page(std::string_view bytes) {
  const std::string_view declaration = trimmed(bytes.substr(0, bytes.find("?>"))).substr(0, 200);
  const std::size_t open = declaration.find_first_of("\"'", declaration.find("encoding"));
  if (!declaration.starts_with("<?xml") || open == std::string_view::npos) {
    return std::nullopt;
  }
  const std::string_view rest = declaration.substr(open + 1);
  const std::string name = lowered(rest.substr(0, rest.find_first_of("\"'/")));
  const bool is_name =
      !name.empty() && std::ranges::all_of(name, [](char c) { return c > ' ' && c <= 'z'; });
  return is_name && !name.starts_with("utf") ? std::optional(name) : std::nullopt;
}

std::string choose_encoding(std::string_view bytes, std::string_view name,
                            const TextOptions& options) {
  if (auto evident = evident_encoding(bytes)) {
    return *evident;
  }
  if (!options.encoding.empty()) {
    return options.encoding;
  }
  if (is_utf8(bytes)) {
    return "UTF-8";
  }
  if (auto declared = declared_code_page(bytes)) {
    return *declared;
  }
  if (is_mostly_utf8(bytes)) {
    return "UTF-8";
  }
  if (options.notes != nullptr) {
    options.notes->push_back(fmt::format(
        "{}: not UTF-8, so read as Windows-1252; if labels look wrong, give --encoding", name));
  }
  // Five bytes mean nothing in Windows-1252, yet Windows itself lets them through.
  return bytes.find_first_of("\x81\x8d\x8f\x90\x9d") == std::string_view::npos ? "WINDOWS-1252"
                                                                               : "ISO-8859-1";
}

std::string with_plain_lines(std::string_view text) {
  while (text.starts_with("\ufeff")) {
    text.remove_prefix("\ufeff"sv.size());
  }
  if (text.ends_with('\x1a')) {  // The end-of-file mark of DOS.
    text.remove_suffix(1);
  }
  std::string plain;
  plain.reserve(text.size());
  for (std::size_t index = 0; index < text.size(); ++index) {
    if (text[index] != '\r') {
      plain += text[index];
    } else if (!text.substr(index).starts_with("\r\n")) {
      plain += '\n';
    }
  }
  return plain;
}

}  // namespace

Result<std::string> decode_text(std::string_view bytes, std::string_view name,
                                const TextOptions& options) {
  if (bytes.starts_with("PK\x03\x04") || bytes.starts_with("\xd0\xcf\x11\xe0")) {
    return bad_input("{}: a workbook or an archive, not text; save it as CSV, or unpack it", name);
  }
  if (bytes.starts_with("\x1f\x8b")) {
    return bad_input("{}: compressed; unpack it with gunzip", name);
  }
  const std::string encoding = choose_encoding(bytes, name, options);
  const std::optional<Converted> converted = convert(bytes, encoding, "UTF-8");
  if (!converted) {
    return bad_input("{}: unknown encoding {}; 'iconv --list' has the names", name,
                     cited(encoding));
  }
  std::string text = with_plain_lines(converted->text);
  if (const std::size_t zero = text.find('\0'); zero != std::string::npos) {
    return bad_input("{}:{}: not a text file: it has a zero byte", name,
                     LineCounter(text).line_at(zero));
  }
  if (!converted->complete || !is_utf8(text)) {
    return bad_input("{}:{}: not valid {}; fix the line, or save the file again as UTF-8", name,
                     LineCounter(text).line_at(text.size()), encoding);
  }
  return text;
}

Result<std::string> read_text_file(const std::filesystem::path& path, const TextOptions& options) {
  FOG_ASSIGN(const std::string bytes, read_file(path, options.max_bytes));
  return decode_text(bytes, path.native(), options);
}

std::string transliterated(std::string_view utf8) {
  // iconv takes its table from the thread's locale, and names must not depend on the user's. The
  // first of these knows accents, and the second Cyrillic.
  static const std::array locales = {::newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr),
                                     ::newlocale(LC_CTYPE_MASK, "C", nullptr)};
  std::string ascii;
  while (!utf8.empty()) {
    const int size = std::countl_one(static_cast<unsigned char>(utf8.front()));
    const std::string_view character = utf8.substr(0, std::max(size, 1));
    std::string near = size == 0 ? std::string(character) : "?";
    for (const locale_t locale : locales) {
      if (size > 0 && near == "?") {
        const locale_t previous = ::uselocale(locale);
        near = convert(character, "UTF-8", "ASCII//TRANSLIT").value().text;
        ::uselocale(previous);
      }
    }
    ascii += near;
    utf8.remove_prefix(character.size());
  }
  return ascii;
}

std::size_t LineCounter::line_at(std::size_t offset) {
  offset = std::min(offset, text_.size());
  const auto [begin, end] = std::minmax(offset, offset_);
  const auto crossed = std::ranges::count(text_.substr(begin, end - begin), '\n');
  line_ += offset > offset_ ? crossed : -crossed;
  offset_ = offset;
  return line_;
}

}  // namespace fog
