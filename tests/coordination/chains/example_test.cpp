#include <cstdlib>
#include <filesystem>

#include "fog/clusters/real_cluster.hpp"
#include "fog/testing/matchers.hpp"

namespace fog {
namespace {

TEST(Example, FilesDroppedAtTheShopAreSummarizedOnceAtTheDepots) {
  const PortRange ports;
  const std::filesystem::path programs = std::filesystem::path(built_program("fog")).parent_path();
  const ProcessOutput demo =
      run_process({"env", fmt::format("PATH={}:{}", programs.native(), std::getenv("PATH")),
                   source_file("examples/readings/demo"), "--base-port",
                   std::to_string(ports.first())})
          .value();
  ASSERT_EQ(demo.exit_code, 0) << demo.out << demo.err;
  EXPECT_THAT(demo.out, testing::EndsWith("summary of monday.csv\n"
                                          "freezer,-19.0,-18.5,-18.0\nfridge,3.5,4.0,5.0\n"
                                          "summary of tuesday.csv\n"
                                          "freezer,-20.0,-18.5,-17.0\nfridge,4.0,7.5,11.0\n"
                                          "summary of wednesday.csv\n"
                                          "freezer,-19.5,-19.0,-18.5\nfridge,3.0,3.0,3.0\n"));
  for (const std::string step : {"clean", "summarize"}) {
    EXPECT_THAT(demo.out, testing::ContainsRegex(
                              fmt::format("({} at (north|south): exit status 0.*){{3}}", step)));
    EXPECT_THAT(demo.out,
                testing::Not(testing::ContainsRegex(fmt::format("({} at .*){{4}}", step))));
  }
}

}  // namespace
}  // namespace fog
