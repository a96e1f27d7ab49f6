#include "fog/treegen/topology/entities.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cstddef>
#include <cstdint>
#include <utility>

#include <boost/locale/encoding_utf.hpp>

#include "fog/treegen/topology/words.hpp"

namespace fog {
namespace {

/// The code point that "&name;" stands for, or 0.
char32_t entity(std::string_view name) {
  constexpr std::array<std::pair<std::string_view, char32_t>, 6> kNamed = {
      {{"amp", '&'}, {"lt", '<'}, {"gt", '>'}, {"quot", '"'}, {"apos", '\''}, {"nbsp", ' '}}};
  constexpr std::string_view kFromC0 =  // U+00C0 to U+00FF, in order.
      "Agrave Aacute Acirc Atilde Auml Aring AElig Ccedil Egrave Eacute Ecirc Euml Igrave Iacute "
      "Icirc Iuml ETH Ntilde Ograve Oacute Ocirc Otilde Ouml times Oslash Ugrave Uacute Ucirc Uuml "
      "Yacute THORN szlig agrave aacute acirc atilde auml aring aelig ccedil egrave eacute ecirc "
      "euml igrave iacute icirc iuml eth ntilde ograve oacute ocirc otilde ouml divide oslash "
      "ugrave uacute ucirc uuml yacute thorn yuml";
  if (name.starts_with('#')) {
    const bool hex = name.starts_with("#x") || name.starts_with("#X");
    name.remove_prefix(hex ? 2 : 1);
    std::uint32_t point = 0;
    const auto read = std::from_chars(name.begin(), name.end(), point, hex ? 16 : 10);
    return read.ptr == name.end() ? point : 0;
  }
  const auto* const named = std::ranges::find(kNamed, name, [](auto pair) { return pair.first; });
  if (named != kNamed.end()) {
    return named->second;
  }
  if (!is_among(name, kFromC0)) {
    return 0;
  }
  const std::string_view before = kFromC0.substr(0, kFromC0.find(name));
  return static_cast<char32_t>(0xc0 + std::ranges::count(before, ' '));
}

}  // namespace

std::string without_entities(std::string_view utf8) {
  constexpr std::size_t kLongestEntity = 12;
  std::string text;
  while (!utf8.empty()) {
    const std::size_t end =
        utf8.front() == '&' ? utf8.substr(0, kLongestEntity).find(';') : std::string_view::npos;
    const char32_t point = end == std::string_view::npos ? 0 : entity(utf8.substr(1, end - 1));
    const std::string character =
        point == 0 ? "" : boost::locale::conv::utf_to_utf<char>(&point, &point + 1);
    text += character.empty() ? utf8.substr(0, 1) : character;
    utf8.remove_prefix(character.empty() ? 1 : end + 1);
  }
  return text;
}

}  // namespace fog
