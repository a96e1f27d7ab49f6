#include <sstream>

#include <fmt/format.h>

#include "fog/testing/environment.hpp"
#include "fog/testing/matchers.hpp"

namespace fog {
namespace {

using testing::HasSubstr;

// Drives the real script, as Bash does at a Tab after `line`.
std::string completed(const std::string& line) {
  const char* script = R"(
    source "$1"
    compopt() { echo "$2"; }
    read -ra COMP_WORDS <<<"$2 $3"
    [[ $3 != *' ' ]] || COMP_WORDS+=('')
    COMP_CWORD=$((${#COMP_WORDS[@]} - 1))
    _fog "$2"
    printf %s "${COMPREPLY[*]}")";
  return run_process({"bash", "-c", script, "-", source_file("packaging/completion.bash"),
                      built_program("fog"), line})
      .value()
      .out;
}

TEST(Completion, OffersCommandsOptionsAndTheirValues) {
  EXPECT_EQ(completed("doc"), "doctor");
  EXPECT_EQ(completed("-s bucket bucket cr"), "create");
  EXPECT_EQ(completed("site re"), "remove renew");
  EXPECT_EQ(completed("init net.csv --lo"), "--locator --lookup");
  EXPECT_EQ(completed("init net.csv --lookup "), "iterative recursive");
  EXPECT_EQ(completed("init net.csv --locator = d"), "dht");
  EXPECT_EQ(completed("status "), "--json --help");
  EXPECT_EQ(completed("init net.csv --base-port "), "");
}

TEST(Completion, LeavesFilesAndDirectoriesToTheShell) {
  EXPECT_EQ(completed("-s "), "dirnames\n");
  EXPECT_EQ(completed("put --sync "), "default\n");
  EXPECT_EQ(completed("mount -s site photos "), "dirnames\n");
}

TEST(Manual, HasEveryCommandAndOptionOfTheHelpAndNoMistakeInItsRoff) {
  const ProcessOutput shown =
      run_process({"groff", "-man", "-ww", "-Tutf8", "-P-cbou", "-rLL=200n"},
                  run_fog({"--print-manual"}).out)
          .value();
  EXPECT_EQ(shown.err, "");
  EXPECT_THAT(shown.out, HasSubstr("fog init TOPOLOGY --dir DIR [OPTION...]"));
  EXPECT_THAT(shown.out, HasSubstr("--lookup iterative|recursive"));

  int options = 0;
  for (std::vector<std::vector<std::string>> waiting{{}}; !waiting.empty();) {
    std::vector<std::string> command = waiting.back();
    waiting.pop_back();
    const std::string heading = fmt::format("\n   fog {}\n", fmt::join(command, " "));
    const std::size_t start = command.empty() ? 0 : shown.out.find(heading);
    ASSERT_NE(start, std::string::npos) << heading;
    const std::string section =
        shown.out.substr(start, shown.out.find("\n   fog ", start + 1) - start);

    command.emplace_back("--help");
    std::istringstream help(run_fog(command).out);
    bool in_commands = false;
    for (std::string line; std::getline(help, line);) {
      in_commands = line == "Subcommands:" || (in_commands && !line.empty());
      const std::string word = line.starts_with("  ") ? line.substr(2, line.find(' ', 2) - 2) : "";
      if (in_commands && !word.empty()) {
        command.back() = word;
        waiting.push_back(command);
      } else if (word.starts_with('-') && word != "-h,--help") {
        ++options;
        EXPECT_THAT(section, HasSubstr(word.substr(word.find(',') + 1))) << heading;
      }
    }
  }
  EXPECT_GT(options, 100);
}

}  // namespace
}  // namespace fog
