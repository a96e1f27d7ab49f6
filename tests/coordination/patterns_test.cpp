#include <fmt/format.h>
#include <gtest/gtest.h>

#include "fog/coordination/tuple.hpp"
#include "fog/testing/matchers.hpp"

namespace fog {
namespace {

bool matches(const char* pattern, const char* tuple) {
  return Pattern::parse(pattern).value().matches(Tuple::parse(tuple).value().fingerprint);
}

TEST(Patterns, MatchByLengthAndValue) {
  EXPECT_TRUE(matches("[]", "[]"));
  EXPECT_TRUE(matches(R"(["job", null])", R"(["job", [1]])"));
  EXPECT_FALSE(matches(R"(["job", null])", R"(["job"])"));
  EXPECT_FALSE(matches(R"(["job"])", R"(["job", null])"));
  EXPECT_FALSE(matches("[1]", R"(["1"])"));
  EXPECT_FALSE(matches("[1]", "[true]"));
  EXPECT_FALSE(matches("[1, 2]", "[2, 1]"));
  EXPECT_FALSE(matches("[[null]]", "[[1]]"));
  EXPECT_FALSE(matches("[18446744073709551615]", "[18446744073709551614]"));
}

TEST(Patterns, TakeEqualValuesHoweverTheyAreWritten) {
  EXPECT_TRUE(matches("[100, 0, -3, 0.5]", "[1e2, -0.0, -3.0, 5e-1]"));
  EXPECT_TRUE(matches(R"([{"a": 1, "b": [2.0]}])", R"([{"b": [2], "a": 1}])"));
  EXPECT_TRUE(matches(R"(["\u00e9"])", R"(["é"])"));
}

TEST(Patterns, MatchByType) {
  const std::vector<std::pair<std::string, std::string>> kinds{
      {"string", R"("1")"}, {"integer", "2.0"}, {"boolean", "false"},
      {"array", "[]"},      {"object", "{}"},   {"null", "null"}};
  for (const auto& [type, ignored] : kinds) {
    const std::string pattern = R"([{"type": ")" + type + R"("}])";
    for (const auto& [its_type, value] : kinds) {
      EXPECT_EQ(matches(pattern.c_str(), fmt::format("[{}]", value).c_str()), type == its_type);
    }
  }
  EXPECT_TRUE(matches(R"([{"type": "number"}, {"type": "number"}])", "[1, 1.5]"));
  EXPECT_FALSE(matches(R"([{"type": "integer"}])", "[1.5]"));
}

TEST(Patterns, CanNameValuesThatLookLikePatterns) {
  EXPECT_TRUE(matches(R"([{"value": {"type": "cat"}}])", R"([{"type": "cat"}])"));
  EXPECT_TRUE(matches(R"([{"type": "cat", "age": 3}])", R"([{"type": "cat", "age": 3}])"));
  EXPECT_FALSE(matches(R"([{"value": null}])", "[1]"));
  EXPECT_TRUE(fails_with(Pattern::parse(R"([{"type": "cat"}])"), Code::bad_input, "not a type"));
}

TEST(Tuples, KeepTheirTextButForBlanks) {
  EXPECT_EQ(
      Tuple::parse("\xef\xbb\xbf[ 1.10,\r\n\t12345678901234567890123, \"a \\\" \\\\\", [ ] ]\n")
          .value()
          .json,
      R"([1.10,12345678901234567890123,"a \" \\",[]])");
}

TEST(Tuples, ThatAreWrongAreRefusedWithTheCause) {
  const auto refused = [](const std::string& text, const char* cause) {
    return fails_with(Tuple::parse(text), Code::bad_input, cause);
  };
  EXPECT_TRUE(refused("", "not JSON"));
  EXPECT_TRUE(refused("[1 2]", "line 1, column 4"));
  EXPECT_TRUE(refused("[1] [2]", "not JSON"));
  EXPECT_TRUE(refused("[1e999]", "overflow"));
  EXPECT_TRUE(refused("[\"\xff\"]", "UTF-8"));
  EXPECT_TRUE(refused(std::string("[1]\0x", 5), "zero byte"));
  EXPECT_TRUE(refused("{}", "JSON array"));
  EXPECT_TRUE(refused(std::string(100'000, '[') + std::string(100'000, ']'), "nests"));
  EXPECT_TRUE(refused(fmt::format("[{}]", fmt::join(std::vector(256, 0), ",")), "limit is 255"));
  EXPECT_TRUE(refused(std::string(kMaxTupleBytes + 1, ' '), "larger than"));
}

}  // namespace
}  // namespace fog
