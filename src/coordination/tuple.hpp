#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "fog/base/result.hpp"

// Tuples and patterns, with no I/O. Text that is not one is bad input.

namespace fog {

constexpr std::size_t kMaxTupleBytes = 16 << 20;
constexpr std::size_t kMaxTupleFields = 255;

/// All that matching needs of a tuple, however large that is.
struct Fingerprint {
  static constexpr std::size_t kHashSize = 32;

  /// A letter for each field: a(rray), b(oolean), f(raction), i(nteger), n(ull), o(bject),
  /// s(tring).
  std::string types;
  /// For each field, kHashSize hexadecimal digits. They are the same for equal values, such as 1
  /// and 1.0, or objects whose members are in another order.
  std::string hashes;

  std::string_view hash(std::size_t field) const {
    return std::string_view(hashes).substr(field * kHashSize, kHashSize);
  }
};

/// A JSON array.
struct Tuple {
  static Result<Tuple> parse(std::string_view text);

  std::string json;  ///< As it was given, on one line and without blanks.
  Fingerprint fingerprint;
};

/// A JSON array that matches tuples of its length. A field is `null` for any value,
/// `{"type": "string"}` and so on for any of a type, `{"value": V}` for V, or else itself.
struct Pattern {
  struct Field {
    std::string types;  ///< The type letters that match. Empty matches all.
    std::optional<std::string> hash;
  };

  static Result<Pattern> parse(std::string_view text);

  bool matches_types(std::string_view types) const;
  bool matches(const Fingerprint& tuple) const;

  std::vector<Field> fields;
};

}  // namespace fog
