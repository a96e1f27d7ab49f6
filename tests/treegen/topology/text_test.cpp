#include "fog/treegen/topology/text.hpp"

#include <string>
#include <vector>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "fog/testing/matchers.hpp"

namespace fog {
namespace {

using namespace std::string_view_literals;

TEST(Text, IsDecodedFromWhatEditorsSave) {
  for (const std::string_view bytes :
       {"é,€\n"sv, "\ufeffé,€\r\n"sv, "\xe9,\x80\r"sv, "\xff\xfe\xe9\0,\0\xac\x20\r\0\n\0"sv,
        "\xfe\xff\0\xe9\0,\x20\xac\0\n"sv, "\xe9\0,\0\xac\x20\n\0"sv, "\0\xe9\0,\x20\xac\0\n"sv,
        "\xff\xfe\0\0\xe9\0\0\0,\0\0\0\xac\x20\0\0\n\0\0\0"sv}) {
    EXPECT_EQ(decode_text(bytes, "f").value(), "é,€\n") << testing::PrintToString(bytes);
  }
}

TEST(Text, NotesAGuessedCodePageButNotAStatedOne) {
  std::vector<std::string> notes;
  EXPECT_EQ(decode_text("\xa3\xf3\x64\x9f", "f", {.encoding = "cp1250", .notes = &notes}).value(),
            "Łódź");
  EXPECT_THAT(
      decode_text("<?xml version='1.0' encoding='windows-1251'?>\xc6", "f", {.notes = &notes})
          .value(),
      testing::EndsWith("Ж"));
  EXPECT_THAT(notes, testing::IsEmpty());
  EXPECT_EQ(decode_text("<?xml encoding='\xe9'?>", "f").value(), "<?xml encoding='é'?>");
  EXPECT_EQ(decode_text("K\xf6ln", "f", {.notes = &notes}).value(), "Köln");
  EXPECT_THAT(notes, testing::ElementsAre(testing::HasSubstr("read as Windows-1252")));
}

TEST(Text, RefusesWhatIsNotText) {
  const auto refuses = [](std::string_view bytes, const std::string& why,
                          const TextOptions& options = {}) {
    return fails_with(decode_text(bytes, "f", options), Code::bad_input, why);
  };
  EXPECT_TRUE(refuses("Köln, Zürich\nstray \xe9\n", "f:2: not valid UTF-8"));
  EXPECT_TRUE(refuses("\xf4\x90\x80\x80", "not valid UTF-8"));
  EXPECT_TRUE(refuses("\xff\xfe\x61\0\n\0\x62"sv, "f:2: not valid UTF-16LE"));
  EXPECT_TRUE(refuses("a line of text\nand a \0"sv, "f:2: not a text file"));
  EXPECT_TRUE(refuses("PK\x03\x04", "save it as CSV"));
  EXPECT_TRUE(refuses("a", "unknown encoding 'klingon'", {.encoding = "klingon"}));
}

}  // namespace
}  // namespace fog
