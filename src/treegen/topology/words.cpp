#include "fog/treegen/topology/words.hpp"

#include <algorithm>
#include <array>
#include <cstddef>
#include <tuple>

namespace fog {
namespace {

// The last two are no characters at all, and XML forbids them.
constexpr std::array<std::string_view, 11> kWideBlanks = {"\u00a0", "\u2007", "\u2009", "\u200b",
                                                          "\u2028", "\u2029", "\u202f", "\u3000",
                                                          "\ufeff", "\ufffe", "\uffff"};

/// The size of the blank that begins with `edge`, or ends with it, or 0 if there is none.
template <typename Matches>
std::size_t blank_size(char edge, Matches matches) {
  const auto byte = static_cast<unsigned char>(edge);
  if (byte < 0x80) {
    return byte <= ' ' || byte == 0x7f ? 1 : 0;
  }
  const auto* const blank = std::ranges::find_if(kWideBlanks, matches);
  return blank == kWideBlanks.end() ? 0 : blank->size();
}

/// U+0080 to U+009F, which some terminals obey.
bool is_wide_control(std::string_view pair) {
  return pair.size() == 2 && pair[0] == '\xc2' && (pair[1] & 0xe0) == 0x80;
}

std::size_t leading_blank(std::string_view text) {
  if (is_wide_control(text.substr(0, 2))) {
    return 2;
  }
  return text.empty() ? 0 : blank_size(text.front(), [&](auto b) { return text.starts_with(b); });
}

std::size_t trailing_blank(std::string_view text) {
  if (text.size() >= 2 && is_wide_control(text.substr(text.size() - 2))) {
    return 2;
  }
  return text.empty() ? 0 : blank_size(text.back(), [&](auto b) { return text.ends_with(b); });
}

/// Removes the leading digits from `text`, and returns them without leading zeros.
std::string_view take_number(std::string_view& text) {
  const std::string_view digits(text.begin(), std::ranges::find_if_not(text, is_digit));
  text.remove_prefix(digits.size());
  return digits.substr(std::min(digits.find_first_not_of('0'), digits.size()));
}

}  // namespace

std::string_view trimmed(std::string_view text) {
  while (const std::size_t size = leading_blank(text)) {
    text.remove_prefix(size);
  }
  while (const std::size_t size = trailing_blank(text)) {
    text.remove_suffix(size);
  }
  return text;
}

std::string tidied(std::string_view text) {
  std::string tidy;
  for (text = trimmed(text); !text.empty();) {
    const std::size_t blank = leading_blank(text);
    if (blank == 0) {
      tidy += text.front();
    } else if (!tidy.ends_with(' ')) {
      tidy += ' ';
    }
    text.remove_prefix(std::max<std::size_t>(blank, 1));
  }
  return tidy;
}

bool is_among(std::string_view word, std::string_view words) {
  while (!words.empty()) {
    const std::string_view candidate = words.substr(0, words.find(' '));
    if (candidate == word) {
      return true;
    }
    words.remove_prefix(std::min(candidate.size() + 1, words.size()));
  }
  return false;
}

bool naturally_before(std::string_view left, std::string_view right) {
  std::string_view a = left;
  std::string_view b = right;
  while (!a.empty() && !b.empty()) {
    if (is_digit(a.front()) && is_digit(b.front())) {
      const std::string_view x = take_number(a);
      const std::string_view y = take_number(b);
      if (x != y) {
        return std::tuple(x.size(), x) < std::tuple(y.size(), y);
      }
    } else if (a.front() != b.front()) {
      return a.substr(0, 1) < b.substr(0, 1);
    } else {
      a.remove_prefix(1);
      b.remove_prefix(1);
    }
  }
  return a.empty() && b.empty() ? left < right : a.empty();
}

std::string shortened(std::string_view text, std::size_t characters) {
  std::size_t size = 0;
  for (; size < text.size(); ++size) {
    if ((text[size] & 0xc0) != 0x80 && characters-- == 0) {
      return std::string(text.substr(0, size)) + "...";
    }
  }
  return std::string(text);
}

std::string cited(std::string_view text) {
  return "'" + tidied(shortened(text, 60)) + "'";
}

}  // namespace fog
