#include "fog/base/cid.hpp"

#include <algorithm>
#include <cctype>

#include "fog/testing/content.hpp"
#include "fog/testing/matchers.hpp"

namespace fog {
namespace {

constexpr std::string_view kEmpty = "bafkreihdwdcefgh4dqkjv67uzcmw7ojee6xedzdetojuzjevtenxquvyku";

TEST(Cid, SurvivesTextInEitherCaseAndBinary) {
  for (int seed = 0; seed < 200; ++seed) {
    const Cid cid = Cid::of(seed % 2 == 0 ? Cid::Codec::raw : Cid::Codec::dag_pb, noise(9, seed));
    std::string text = cid.text();
    EXPECT_EQ(Cid::parse(text).value(), cid);
    std::ranges::transform(text, text.begin(), [](char c) { return std::toupper(c); });
    EXPECT_EQ(Cid::parse(text).value(), cid);
    EXPECT_EQ(Cid::from_binary(cid.binary()).value(), cid);
  }
}

TEST(Cid, NamesOnlyItsOwnBlock) {
  const Cid empty = Cid::parse(kEmpty).value();
  EXPECT_TRUE(empty.names(""));
  EXPECT_FALSE(empty.names("x"));
}

TEST(Cid, SaysWhatIsWrongWithText) {
  const auto with = [](std::size_t at, char digit) {
    return std::string(kEmpty).replace(at, 1, 1, digit);
  };
  EXPECT_TRUE(fails_with(Cid::parse(""), Code::bad_input, "59 characters"));
  EXPECT_TRUE(fails_with(Cid::parse(kEmpty.substr(1)), Code::bad_input, "59 characters"));
  EXPECT_TRUE(fails_with(Cid::parse("Qm" + std::string(44, 'a')), Code::bad_input, "version 0"));
  EXPECT_TRUE(fails_with(Cid::parse(with(20, '1')), Code::bad_input, "base32"));
  EXPECT_TRUE(fails_with(Cid::parse(with(58, 'v')), Code::bad_input, "base32")) << "padding bits";
  EXPECT_TRUE(fails_with(Cid::parse(with(3, 'y')), Code::bad_input, "codec"));
  EXPECT_TRUE(fails_with(Cid::parse("two\nlines"), Code::bad_input, "two\\nlines"));
}

}  // namespace
}  // namespace fog
