#include "fog/treegen/topology/limits.hpp"

#include <cstddef>
#include <filesystem>
#include <string>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "fog/testing/environment.hpp"
#include "fog/testing/matchers.hpp"
#include "parsing.hpp"

namespace fog {
namespace {

using testing::HasSubstr;

std::string repeated(std::string_view text, std::size_t count) {
  std::string all;
  for (; count > 0; --count) {
    all += text;
  }
  return all;
}

TEST(Limits, BoundNesting) {
  for (const std::string& file :
       {"graph [ " + repeated("a [ ", 100'000), repeated("[", 100'000),
        repeated("{\"a\":", 100'000),
        "<graphml>" + repeated("<a>", 100'000) + repeated("</a>", 100'000) + "</graphml>"}) {
    EXPECT_EQ(links_of(file), "f:1: nested deeper than the limit of 64 levels");
  }
}

TEST(Limits, BoundLabels) {
  const std::string longest(topology_limits::kLabelBytes, 'x');
  EXPECT_EQ(links_of("a," + longest + ",1"), "a-" + longest + " 1");
  EXPECT_THAT(links_of("a," + longest + "x,1"), HasSubstr("longer than the limit"));
  EXPECT_THAT(links_of("graph [ node [ id 1 label \"" + longest + "x\" ] ]"),
              HasSubstr("longer than the limit"));
}

TEST(Limits, BoundSites) {
  EXPECT_EQ(links_of("{\"nodes\": [" + repeated("1,", topology_limits::kSites) + "1]}"),
            "f:1: more than the limit of 100000 sites");
}

TEST(Limits, BoundAMatrix) {
  std::string header;
  std::string rows;
  for (std::size_t site = 0; site <= topology_limits::kMatrixSites; ++site) {
    header += fmt::format(",s{}", site);
    rows += fmt::format("\ns{},1", site);
  }
  EXPECT_EQ(links_of(header + rows), "f:1: a matrix of more than the limit of 2000 sites");
}

TEST(Limits, BoundTheFile) {
  const TempDir directory;
  const std::string file = directory.write("huge.csv", "");
  std::filesystem::resize_file(file, topology_limits::kFileBytes + 1);
  EXPECT_TRUE(fails_with(read_topology(file), Code::bad_input, "larger than the limit"));
}

}  // namespace
}  // namespace fog
