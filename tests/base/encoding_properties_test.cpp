#include <algorithm>
#include <cctype>
#include <string>

#include "fog/base/base64.hpp"
#include "fog/base/cid.hpp"
#include "fog/base/text.hpp"
#include "fog/testing/properties.hpp"

namespace fog {
namespace {

RC_GTEST_PROP(AnyBytes, SurviveHexAndBase64, (const std::string& bytes)) {
  RC_ASSERT(from_hex(to_hex(bytes)).value() == bytes);
  RC_ASSERT_FALSE(from_hex(to_hex(bytes) + "0").has_value());
  RC_ASSERT(from_base64(to_base64(bytes)).value() == bytes);
}

RC_GTEST_PROP(AnyCid, SurvivesTextAndBinary, (const std::string& block, bool is_leaf)) {
  const Cid cid = Cid::of(is_leaf ? Cid::Codec::raw : Cid::Codec::dag_pb, block);
  RC_ASSERT(Cid::parse(cid.text()).value() == cid);
  RC_ASSERT(Cid::from_binary(cid.binary()).value() == cid);
  std::string upper = cid.text();
  std::ranges::transform(upper, upper.begin(),
                         [](char c) { return static_cast<char>(std::toupper(c)); });
  RC_ASSERT(Cid::parse(upper).value() == cid);
}

RC_GTEST_PROP(AnyCid, HasOneSpellingApartFromCase, (const std::string& block, char replacement)) {
  std::string text = Cid::of(Cid::Codec::raw, block).text();
  text[*rc::gen::resize(rc::kNominalSize, rc::gen::inRange<std::size_t>(0, text.size()))] =
      replacement;
  if (const Result<Cid> cid = Cid::parse(text)) {
    RC_ASSERT(cid->text() == lowered(text));
  }
}

}  // namespace
}  // namespace fog
