// The checker itself.

#include "history.hpp"

namespace fog {
namespace {

class Checker : public testing::Test {
 protected:
  std::size_t begin_write(const char* value, std::optional<std::string> only_if = std::nullopt) {
    return history.begin({"k", value, std::move(only_if)});
  }
  void write(const char* value, std::optional<std::string> only_if = std::nullopt) {
    history.end_write(begin_write(value, std::move(only_if)), ok());
  }
  void read(const char* value) { history.end_read(history.begin({"k"}), std::string(value)); }

  History history;
};

TEST_F(Checker, LetsCallsThatOverlapGoEitherWay) {
  const std::size_t first = begin_write("1");
  read("");
  write("2");
  read("1");
  history.end_write(first, ok());
  read("1");
  EXPECT_TRUE(history.is_linearizable());
}

TEST_F(Checker, FindsAStaleRead) {
  write("1");
  write("2");
  read("1");
  EXPECT_FALSE(history.is_linearizable());
}

TEST_F(Checker, FindsTwoWinnersOfOneCondition) {
  const std::size_t first = begin_write("1", "");
  write("2", "");
  history.end_write(first, ok());
  EXPECT_FALSE(history.is_linearizable());
}

TEST_F(Checker, FindsARefusalWithoutCause) {
  write("1");
  history.end_write(begin_write("2", "1"), Error(Code::condition_not_met, ""));
  EXPECT_FALSE(history.is_linearizable());
}

TEST_F(Checker, LetsUnansweredWritesTakeEffectLateButOnlyOnce) {
  write("1");
  history.end_write(begin_write("2", ""), unavailable("lost"));
  begin_write("", "1");
  read("1");
  read("2");
  write("");
  EXPECT_TRUE(history.is_linearizable());
  read("2");
  EXPECT_FALSE(history.is_linearizable());
}

}  // namespace
}  // namespace fog
