#include "fog/coordination/tuple.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <map>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "fog/base/bytes.hpp"
#include "fog/base/cid.hpp"
#include "fog/base/text.hpp"

namespace fog {
namespace {

using Json = nlohmann::json;

constexpr int kDeepestNesting = 100;
constexpr std::string_view kByteOrderMark = "\xef\xbb\xbf";

struct JsonOutline {
  std::string compact;
  int depth = 0;
};

// `text` must be valid JSON. It is scanned, because parsing and printing would round long numbers.
JsonOutline outline_of(std::string_view text) {
  JsonOutline outline;
  text.remove_prefix(text.starts_with(kByteOrderMark) ? kByteOrderMark.size() : 0);
  bool in_string = false;
  bool is_escaped = false;
  int depth = 0;
  for (const char c : text) {
    if (in_string) {
      in_string = is_escaped || c != '"';
      is_escaped = !is_escaped && c == '\\';
    } else if (c == ' ' || c == '\t' || c == '\n' || c == '\r') {
      continue;
    } else {
      in_string = c == '"';
      depth += static_cast<int>(c == '[' || c == '{') - static_cast<int>(c == ']' || c == '}');
      outline.depth = std::max(outline.depth, depth);
    }
    outline.compact += c;
  }
  return outline;
}

struct ParsedArray {
  Json fields;
  std::string compact;
};

Result<ParsedArray> parse_array(std::string_view text, std::string_view what) {
  if (text.size() > kMaxTupleBytes) {
    return bad_input("the {} is larger than {}", what, format_size(kMaxTupleBytes));
  }
  // The parser would take a zero byte for the end of the text.
  if (text.find('\0') != std::string_view::npos) {
    return bad_input("the {} is not JSON in UTF-8: it has a zero byte", what);
  }
  JsonOutline outline = outline_of(text);
  if (outline.depth > kDeepestNesting) {
    return bad_input("the {} nests more than {} deep", what, kDeepestNesting);
  }
  ParsedArray parsed{.compact = std::move(outline.compact)};
  try {
    parsed.fields = Json::parse(text);
  } catch (const Json::exception& error) {
    const std::string_view why = error.what();
    return bad_input("the {} is not JSON: {:.200}", what, why.substr(why.find(' ') + 1));
  }
  if (!parsed.fields.is_array()) {
    return bad_input(R"(a {} is a JSON array, such as ["job", 7])", what);
  }
  if (parsed.fields.size() > kMaxTupleFields) {
    return bad_input("the {} has {} fields, and the limit is {}", what, parsed.fields.size(),
                     kMaxTupleFields);
  }
  return parsed;
}

bool is_whole(const Json& number) {
  return !number.is_number_float() || std::trunc(number.get<double>()) == number.get<double>();
}

// Then equal values print alike.
void normalise(Json& value) {
  if (value.is_structured()) {
    for (Json& inner : value) {
      normalise(inner);
    }
  } else if (value.is_number_float() && is_whole(value)) {
    const double number = value.get<double>();
    if (number >= 0 && number < 0x1p64) {
      value = static_cast<std::uint64_t>(number);
    } else if (number < 0 && number >= -0x1p63) {
      value = static_cast<std::int64_t>(number);
    }
  }
}

std::string hash_of(Json& value) {
  normalise(value);
  return to_hex(bytes_of(sha256(value.dump()))).substr(0, Fingerprint::kHashSize);
}

char type_of(const Json& value) {
  if (value.is_number()) {
    return is_whole(value) ? 'i' : 'f';
  }
  return *value.type_name();
}

Result<Pattern::Field> parse_field(Json& field) {
  const bool has_one_member = field.is_object() && field.size() == 1;
  if (has_one_member && field.contains("type")) {
    const std::map<Json, std::string> letters{{"array", "a"}, {"boolean", "b"}, {"integer", "i"},
                                              {"null", "n"},  {"number", "if"}, {"object", "o"},
                                              {"string", "s"}};
    const auto known = letters.find(field["type"]);
    if (known == letters.end()) {
      return bad_input(
          "{:.100} is not a type: use string, number, integer, boolean, array, object or null. To "
          R"(match the object itself, write {{"value": OBJECT}})",
          field["type"].dump());
    }
    return Pattern::Field{.types = known->second};
  }
  if (field.is_null()) {
    return Pattern::Field();
  }
  Json& value = has_one_member && field.contains("value") ? field["value"] : field;
  return Pattern::Field{std::string(1, type_of(value)), hash_of(value)};
}

}  // namespace

Result<Tuple> Tuple::parse(std::string_view text) {
  FOG_ASSIGN(ParsedArray parsed, parse_array(text, "tuple"));
  Tuple tuple{.json = std::move(parsed.compact)};
  for (Json& field : parsed.fields) {
    tuple.fingerprint.types += type_of(field);
    tuple.fingerprint.hashes += hash_of(field);
  }
  return tuple;
}

Result<Pattern> Pattern::parse(std::string_view text) {
  FOG_ASSIGN(ParsedArray parsed, parse_array(text, "pattern"));
  Pattern pattern;
  for (Json& field : parsed.fields) {
    FOG_ASSIGN(pattern.fields.emplace_back(), parse_field(field));
  }
  return pattern;
}

bool Pattern::matches_types(std::string_view types) const {
  return std::ranges::equal(fields, types, [](const Field& field, char type) {
    return field.types.empty() || field.types.find(type) != std::string::npos;
  });
}

bool Pattern::matches(const Fingerprint& tuple) const {
  if (!matches_types(tuple.types)) {
    return false;
  }
  for (std::size_t index = 0; index < fields.size(); ++index) {
    if (fields[index].hash && *fields[index].hash != tuple.hash(index)) {
      return false;
    }
  }
  return true;
}

}  // namespace fog
