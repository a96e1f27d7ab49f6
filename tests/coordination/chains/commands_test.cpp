// `fog run`, and its files.

#include <nlohmann/json.hpp>

#include "chain_sites.hpp"

namespace fog {
namespace {

using nlohmann::json;
using testing::HasSubstr;
using testing::MatchesRegex;

constexpr const char* kThreeSteps = R"(bucket = "work"
[[step]]
operator = "script"
arguments = ['echo ${word} | fog put - work/word >cid; printf "one\n\033[2Jtwo"']
[[step]]
operator = "script"
arguments = ['fog get work/word; echo sorry >&2; exit 7']
[[step]]
operator = "script"
arguments = ['echo | fog put - work/never']
)";

class RunCommand : public ChainSites {
 protected:
  ProcessOutput fog_run(const std::string& text, std::vector<std::string> options = {}) {
    options.insert(options.begin(), {"run", cluster->scratch().write("chain.toml", text)});
    return cluster->fog("a", options);
  }
};

TEST_F(RunCommand, ShowsEachStepsSiteOutputAndStatusUntilOneFails) {
  set_up(RealCluster::kPair, {"b"});
  start();
  const ProcessOutput text = fog_run(kThreeSteps, {"--set", "word=hello"});
  EXPECT_TRUE(complains(text, 1, "step 2, script at b: it exited with status 7"));
  EXPECT_THAT(text.out, MatchesRegex("step 1, script at b: exit status 0, after [0-9.]+ s\n"
                                     "  \\| one\n  \\| \\\\x1b\\[2Jtwo\n"
                                     "step 2, script at b: exit status 7, after [0-9.]+ s\n"
                                     "  \\| hello\n  ! sorry\n"));

  const json report = json::parse(fog_run(kThreeSteps, {"--set", "word=hi", "--json"}).out);
  ASSERT_EQ(report["steps"].size(), 2);
  const json& second = report["steps"][1];
  EXPECT_EQ(second["site"], "b");
  EXPECT_EQ(second["ending"], "exited");
  EXPECT_EQ(second["exit_status"], 7);
  EXPECT_EQ(second["stdout"], "hi\n");
  EXPECT_EQ(second["stderr"], "sorry\n");
  EXPECT_EQ(second["keys"][0]["version"], report["steps"][0]["keys"][0]["version"]);
  EXPECT_EQ(report["steps"][0]["keys"][0]["written"], true);
  EXPECT_THAT(report["error"].get<std::string>(), HasSubstr("status 7"));
  EXPECT_EQ(cluster->fog("b", {"stat", "work/never"}).exit_code, 3);

  const ProcessOutput killed = fog_run(
      R"(bucket = "work"
         step = [{operator = "script", arguments = ['printf "\377"; kill -9 $$']}])",
      {"--json"});
  EXPECT_TRUE(complains(killed, 1, "killed by signal 9"));
  EXPECT_EQ(json::parse(killed.out)["steps"][0]["exit_status"], 137);
}

TEST_F(RunCommand, OperatorsAreOffUntilASitesOwnerNamesADirectory) {
  set_up(RealCluster::kPair, {});
  start();
  EXPECT_TRUE(
      complains(fog_run(kThreeSteps, {"--set", "word=x"}), 3,
                "no worker has the operator script (a: operators are off in its site.toml"));
  EXPECT_TRUE(
      complains(fog_run("bucket = 'other'\n[[step]]\noperator = 'x'"), 3, "no bucket other"));

  cluster->stop("b");
  cluster->set("b", "operators", "\"missing\"");
  const ProcessOutput served = run_fog({"serve", cluster->directory("b")});
  EXPECT_EQ(served.exit_code, 2);
  EXPECT_THAT(served.err, HasSubstr("operators must be a directory"));
}

ProcessOutput dry_run(const std::string& text, std::vector<std::string> options = {}) {
  const TempDir scratch;
  options.insert(options.begin(), {"run", scratch.write("chain.toml", text), "--dry-run"});
  return run_fog(options);
}

TEST(ChainFile, EveryKeyIsReadAndValuesAreNeitherSplitNorExpandedAgain) {
  const ProcessOutput read = dry_run(
      "\xef\xbb\xbf"
      "bucket = '${b}'\r\nSchedule = 'Nearest'\r\nworkers = ['x', 'y']\r\nwait_s = 5\r\n"
      "[[step]]\r\noperator = 'cut '\r\narguments = ['<${f}>${b}', '$${f} $1', '']\r\n"
      "input = 'in/${f}'\r\nlimit_s = 1.5\r\nif_lost = 'repeat'\r\n",
      {"--set", "f=a=${b}, c", "--set", "b=work"});
  ASSERT_EQ(read.exit_code, 0) << read.err;
  EXPECT_EQ(json::parse(read.out), json::parse(R"({
      "bucket": "work", "schedule": "nearest", "workers": ["x", "y"], "wait_s": 5,
      "steps": [{"operator": "cut", "arguments": ["<a=${b}, c>work", "${f} $1", ""],
                 "input": "in/a=${b}, c", "limit_s": 1.5, "if_lost": "repeat"}]})"));
}

TEST(ChainFile, MistakesAreNamedWithTheirLine) {
  const std::string head = "bucket = 'work'\n[[step]]\n";
  const std::vector<std::pair<std::string, std::string>> mistakes{
      {"", "bucket is missing"},
      {"bucket = 'work'", "it has no [[step]]"},
      {"bucket = ''\n[[step]]\noperator = 'x'", "a chain needs a bucket"},
      {"bucket = 'work'\n[step]\noperator = 'x'", ":2: step must be written as [[step]]"},
      {"bucket = 'work'\nschedule = 'random'", ":2: schedule must be"},
      {head + "operator = 'x'\ninput = 'Z\xfcrich'", "save it again as UTF-8"},
      {head, ":2: operator is missing"},
      {head + "operator = '/bin/sh'", ":3: operator must be a file's name"},
      {head + "operator = 'x'\nargs = []", ":4: unknown key \"args\""},
      {head + "operator = 'x'\narguments = 'a b'", ":4: arguments must be a list"},
      {head + "operator = 'x'\narguments = ['${f}']", ":4: arguments has ${f}: give --set f=VALUE"},
      {head + "operator = 'x'\ninput = '${f'", ":4: input has a ${ without its }"},
      {head + "operator = 'x'\nlimit_s = 0", ":4: limit_s must be a number"},
      {head + "operator = 'x'\narguments = ['" + std::string(70'000, 'a') + "']", "64 KiB"},
      {head + "operator = 'x'\narguments = [\"\\u0000\"]", "step 1: an argument has a zero byte"},
  };
  for (const auto& [text, message] : mistakes) {
    EXPECT_TRUE(complains(dry_run(text), 2, message));
  }
  EXPECT_TRUE(complains(dry_run(head + "operator = 'x'", {"--set", "f=1"}), 2, "has no ${f}"));
  EXPECT_TRUE(complains(dry_run(head + "operator = 'x'", {"--set", "f"}), 2, "not NAME=VALUE"));
}

}  // namespace
}  // namespace fog
