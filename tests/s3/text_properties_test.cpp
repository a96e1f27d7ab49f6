#include <string>

#include "fog/s3/text.hpp"
#include "fog/testing/properties.hpp"

namespace fog::s3 {
namespace {

RC_GTEST_PROP(PercentCoding, DecodesWhatItEncoded, (const std::string& text)) {
  for (const Slash slash : {Slash::kept, Slash::encoded}) {
    for (const Plus plus : {Plus::kept, Plus::space}) {
      RC_ASSERT(percent_decode(percent_encode(text, slash), plus).value() == text);
    }
  }
}

RC_GTEST_PROP(PercentCoding, RefusesAnIncompleteEscape, (const std::string& text)) {
  for (const char* end : {"%", "%4", "%4g", "%+4"}) {
    RC_ASSERT_FALSE(
        percent_decode(percent_encode(text, Slash::kept) + end, Plus::kept).has_value());
  }
}

TEST(PercentCoding, EncodesEachByteAsSignaturesRequire) {
  const std::string unreserved =
      "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-._~";
  for (int byte = 0; byte < 256; ++byte) {
    const std::string text(1, static_cast<char>(byte));
    const std::string encoded =
        unreserved.find(text) != std::string::npos ? text : fmt::format("%{:02X}", byte);
    EXPECT_EQ(percent_encode(text, Slash::encoded), encoded);
    EXPECT_EQ(percent_encode(text, Slash::kept), text == "/" ? text : encoded);
  }
}

RC_GTEST_PROP(AnyDate, SurvivesHeadersAndSignatures, (std::uint32_t seconds)) {
  const Date date{std::chrono::seconds(seconds)};
  RC_ASSERT(parse_http_date(http_date(date)).value() == date);
  RC_ASSERT(parse_signature_date(signature_date(date)).value() == date);
}

}  // namespace
}  // namespace fog::s3
