// What an operator can and cannot do, tried on the test's own sites and files.

#include <unistd.h>

#include <csignal>
#include <filesystem>
#include <sstream>

#include "chain_sites.hpp"
#include "fog/base/operator_limits.hpp"
#include "fog/client/site_channel.hpp"
#include "fog/proto/chains.pb.h"
#include "fog/testing/content.hpp"

namespace fog {
namespace {

namespace fs = std::filesystem;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;

class Confinement : public ChainSites {
 protected:
  void SetUp() override { set_up(RealCluster::kPair, {"b"}); }

  void TearDown() override {
    if (wrapped_) {
      wrapped_->signal(SIGTERM);
      EXPECT_EQ(wrapped_->wait(), 0);
    }
    ChainSites::TearDown();
  }

  // Starts b again, by a command that ends with the program.
  void restart_through(std::vector<std::string> command) {
    command.insert(command.end(), {"serve", cluster->directory("b")});
    wrapped_ = Process::start(command, {}).value();
    ASSERT_TRUE(eventually([&] { return cluster->fog("b", {"status"}).exit_code == 0; }));
  }

  // Each Python statement, with "done" or the error that it must end with.
  void expect_endings(const std::vector<std::pair<std::string, std::string>>& attempts) {
    Chain::Step step{"python"};
    for (const auto& [statement, ending] : attempts) {
      step.arguments.push_back(statement);
    }
    const ChainRun ran = run(chain_of({step}));
    ASSERT_TRUE(succeeded(ran.status)) << testing::PrintToString(ran.outputs());
    std::istringstream lines(ran.outputs()[0]);
    std::string line;
    for (const auto& [statement, ending] : attempts) {
      std::getline(lines, line);
      EXPECT_EQ(line, ending) << statement;
    }
    EXPECT_FALSE(std::getline(lines, line)) << line;
  }

  void expect_confined() {
    const SiteStatus site = cluster->client("b").status().value();
    const std::string key = cluster->directory("b") + "/site.key";
    const std::string own = operators() + "/increment";
    const fs::perms key_mode = fs::status(key).permissions();
    const std::string own_text = content_of(own);
    expect_endings({
        {fmt::format("home, key, own = '{}', '{}', '{}'", cluster->directory("b"), key, own),
         "done"},
        {fmt::format("site, port = {}, {}", site.pid, site.rpc.substr(site.rpc.rfind(':') + 1)),
         "done"},
        {"open(key)", "EACCES"},
        {"open(home + '/../ca.key')", "EACCES"},
        {"os.listdir(home + '/data')", "EACCES"},
        {"os.listdir('../..')", "EACCES"},
        {"open(home + '/site.toml', 'a')", "EACCES"},
        {"open(home + '/new', 'w')", "EACCES"},
        {"os.unlink(key)", "EACCES"},
        {"os.rename(key, 'mine')", "EACCES"},
        {"os.link(key, 'mine')", "EXDEV"},
        {"os.symlink(key, 'link'); open('link')", "EACCES"},
        {"os.truncate(key, 0)", "ENOSYS"},
        {"os.open(key, os.O_ACCMODE | os.O_TRUNC)", "ENOSYS"},
        {"os.chmod(key, 0o666)", "done"},
        {"open(own).read()", "done"},
        {"open(own, 'w')", "EACCES"},
        {"os.open(own, os.O_RDONLY | os.O_TRUNC)", "ENOSYS"},
        {"open(f'/proc/{site}/environ')", "EACCES"},
        {"open(f'/proc/{site}/mem')", "EACCES"},
        {"os.kill(site, 15)", "EPERM"},
        {"os.kill(os.getppid(), 9)", "EPERM"},
        {"os.pidfd_open(site)", "ENOSYS"},
        {"fcntl.fcntl(1, fcntl.F_SETOWN, site)", "ENOSYS"},
        {"resource.prlimit(site, resource.RLIMIT_NOFILE, (0, 0))", "ENOSYS"},
        {"os.setsid()", "EPERM"},
        {"socket.socket().connect(('127.0.0.1', port))", "EACCES"},
        {"socket.socketpair(type=socket.SOCK_DGRAM)", "ENOSYS"},
        {"head, held = (ctypes.c_int * 2)(0x20080522, 0), (ctypes.c_int * 6)()\n"
         "assert ctypes.CDLL(None).capget(head, held) == 0 and not any(held)",
         "done"},
        {"os.fstat(3)", "EBADF"},
        {"os.makedirs('a/b'); open('a/b/c', 'w').write('x'); os.rename('a/b/c', 'd')", "done"},
        {"os.mkdir('unlisted', 0o300); open('unlisted/file', 'w')", "done"},
        {"child = subprocess.Popen(['sleep', '600']); child.kill(); child.wait()", "done"},
        {"subprocess.run(['fog', 'put', 'd', 'work/d'], check=True, capture_output=True)", "done"},
    });
    EXPECT_EQ(fs::status(key).permissions(), key_mode);
    EXPECT_EQ(content_of(own), own_text);
    EXPECT_EQ(get("d"), "x");
    EXPECT_TRUE(fs::is_empty(cluster->directory("b") + "/operators.tmp"));
  }

  // It leaves the number of a child of its own in the key "child".
  static constexpr const char* kLingering =
      "trap '' TERM HUP; (sleep 600 & echo $! >child); fog put child work/child; sleep 600";

 private:
  std::optional<Process> wrapped_;
};

TEST_F(Confinement, AnOperatorReachesNothingOfItsSite) {
  start();
  expect_confined();
}

TEST_F(Confinement, ItHoldsAtASiteWithoutPrivilegesOrNamespaces) {
  start();
  cluster->stop("b");
  std::vector<std::string> command{built_program("tests/chains_forbid"), "kill", "unshare",
                                   "/usr/bin/setpriv", "--no-new-privs"};
  const std::string program = cluster->scratch() / "fog";
  fs::copy_file(built_program("fog"), program);
  if (::geteuid() == 0) {
    ASSERT_EQ(run_process({"chown", "-R", "65534:65534", cluster->scratch().path()})->exit_code, 0);
    command.insert(command.end(), {"--reuid=65534", "--regid=65534", "--clear-groups"});
  }
  command.push_back(program);
  restart_through(command);
  expect_confined();
}

TEST_F(Confinement, WithoutLandlockNothingRuns) {
  start();
  cluster->stop("b");
  restart_through({built_program("tests/chains_forbid"), "fail", "landlock_create_ruleset",
                   built_program("fog")});
  const ChainRun ran = run(chain_of({script("echo ran")}));
  EXPECT_TRUE(
      fails_with(ran.status, Code::failed, "b: operators cannot be confined: Landlock is off"));
  EXPECT_THAT(ran.outputs(), ElementsAre(""));
}

TEST_F(Confinement, AServiceThatForbidsSeccompRunsNothing) {
  start();
  cluster->stop("b");
  restart_through({built_program("tests/chains_forbid"), "kill", "seccomp", built_program("fog")});
  EXPECT_TRUE(fails_with(run(chain_of({script("true")})).status, Code::failed,
                         "forbids Landlock or seccomp"));
}

TEST_F(Confinement, SettingsThatWouldShowTheSitesKeysRunNothing) {
  cluster->set("b", "operators_may_read", "[\"..\"]");
  start();
  EXPECT_TRUE(fails_with(run(chain_of({script("true")})).status, Code::failed,
                         "and so would reach " + cluster->directory("b")));
}

TEST_F(Confinement, TheOwnerCanLetOperatorsReadMore) {
  const std::string model = cluster->scratch().write("model", "weights");
  const std::string other = cluster->scratch().write("other", "private");
  cluster->set("b", "operators_may_read", fmt::format("[\"{}\"]", model));
  start();
  expect_endings({{fmt::format("open('{}')", model), "done"},
                  {fmt::format("open('{}', 'a')", model), "EACCES"},
                  {fmt::format("open('{}')", other), "EACCES"}});
}

TEST_F(Confinement, OnlyTheChainsBucketIsInReachAlsoThroughTheSitesOwnSocket) {
  start();
  ASSERT_EQ(cluster->fog("b", {"bucket", "create", "private"}).exit_code, 0);
  ASSERT_EQ(cluster->fog("b", {"put", "-", "private/key"}, "secret").exit_code, 0);
  const std::string cid = cid_of("secret").text();
  const std::vector<std::string> commands{"get private/key",
                                          "ls private",
                                          "versions private/key",
                                          "rm private/key",
                                          "put chain private/new",
                                          "get " + cid,
                                          "locate " + cid,
                                          "unpin " + cid,
                                          "put chain",
                                          "bucket create new",
                                          "bucket rm work",
                                          "bucket set work --copies 1",
                                          "key create new --bucket private",
                                          "key ls",
                                          "run chain"};
  std::string text = "printf 'bucket = \"private\"\\n[[step]]\\noperator = \"script\"' >chain\n";
  for (const std::string& command : commands) {
    text += fmt::format("fog -s {} {} 2>&1 | grep -c 'an operator'\n", cluster->directory("b"),
                        command);
  }
  const ChainRun ran = run(chain_of({script(text), script("fog bucket ls")}));
  ASSERT_TRUE(succeeded(ran.status)) << testing::PrintToString(ran.outputs());
  EXPECT_EQ(std::ranges::count(ran.outputs()[0], '1'), commands.size());
  EXPECT_THAT(ran.outputs()[1], HasSubstr("work"));
  EXPECT_THAT(ran.outputs()[1], Not(HasSubstr("private")));
  EXPECT_EQ(cluster->fog("b", {"get", "private/key"}).out, "secret");
}

TEST_F(Confinement, TheClientLibraryWorksButNotOnContentFromElsewhere) {
  fs::create_symlink(built_program("tests/chains_library_operator"), operators() + "/library");
  start();
  put("own", "mine");
  const Cid foreign = cluster->put("b", "secret");
  EXPECT_THAT(run(chain_of({{"library", {foreign.text(), "6"}}})).outputs(),
              ElementsAre("get: refused\nname: refused\ncopy: refused\n"
                          "get: done\nname: done\ncopy: done\n"));
  EXPECT_EQ(get("copied"), std::string("\0\0mine", 6));
}

TEST_F(Confinement, NonsenseAndFloodsOfConnectionsHarmOnlyTheOperator) {
  start();
  expect_endings({
      {"s = socket.socket(socket.AF_UNIX); s.send(b'not fog!'); assert s.recv(1) == b''", "done"},
      {"many = [socket.socket(socket.AF_UNIX) for _ in range(100)]", "EMFILE"},
  });
}

TEST_F(Confinement, ArgumentsArriveAsTheyAreAndTheSitesEnvironmentDoesNot) {
  fs::create_symlink("/usr/bin/printf", operators() + "/printf");
  fs::create_symlink("/usr/bin/env", operators() + "/env");
  start();
  const ChainRun ran =
      run(chain_of({{"printf", {"[%s]", "$(id) `id`; *", "", "a b\n'\""}}, {"env"}}));
  ASSERT_TRUE(succeeded(ran.status));
  EXPECT_EQ(ran.outputs()[0], "[$(id) `id`; *][][a b\n'\"]");
  std::vector<std::string> names;
  std::istringstream lines(ran.outputs()[1]);
  for (std::string line; std::getline(lines, line);) {
    names.push_back(line.substr(0, line.find('=')));
  }
  EXPECT_THAT(names, ElementsAre("FOG_SITE", "FOG_BUCKET", "FOG_WORKER", "FOG_STEP", "PATH", "HOME",
                                 "TMPDIR", "LANG"));
}

TEST_F(Confinement, EverydayToolsWork) {
  start();
  const ChainRun ran = run(chain_of({script(
      "mkdir d; seq 3 >d/f; touch d/g; gzip d/f; tar cf t d; rm -r d; tar xf t; cp -p d/f.gz c.gz\n"
      "gunzip c.gz; sed -i s/2/two/ c; timeout 0.1 sleep 600 || echo $? >>c; t=$(mktemp)\n"
      "bash -c 'sort <(cat c)' | awk '{ print }' | xargs >$t; cat $t >/dev/stderr")}));
  EXPECT_THAT(ran.outputs(), ElementsAre("1 124 3 two\n"));
}

TEST_F(Confinement, OnlyExecutableFilesOfTheDirectoryAreOperators) {
  fs::create_directory(operators() + "/folder");
  ASSERT_TRUE(write_file(operators() + "/plain", "#!/bin/sh\n", 0644));
  ASSERT_TRUE(write_file(operators() + "/no-interpreter", "echo ran\n", 0755));
  start();
  for (const char* name : {"sh", "folder", "plain"}) {
    const ChainRun ran = run(chain_of({script("true"), {name}}));
    EXPECT_TRUE(fails_with(ran.status, Code::not_found, fmt::format("the operator {} (", name)));
    EXPECT_TRUE(ran.steps.empty());
  }
  for (const char* name : {"/bin/sh", "../operators/script", "..", ""}) {
    EXPECT_TRUE(fails_with(run(chain_of({{name}})).status, Code::bad_input, "no operator's name"));
  }
  EXPECT_TRUE(fails_with(run(chain_of({{"no-interpreter"}})).status, Code::failed, "Exec format"));

  // The worker does not rely on the caller's checks.
  pb::RunStep request;
  request.set_site("b");
  request.mutable_step()->set_bucket("work");
  request.mutable_step()->set_program("../operators/script");
  Client client = cluster->client("a");
  EXPECT_EQ(client.channel().call(request).value().outcome().ending(), pb::StepOutcome::DECLINED);
}

TEST_F(Confinement, OutputIsCutAndCounted) {
  start();
  const ChainRun ran = run(chain_of({script("head -c 20000000 /dev/zero; echo short >&2")}));
  ASSERT_TRUE(succeeded(ran.status));
  EXPECT_EQ(ran.steps[0].output.text.size(), kMaxOperatorOutput);
  EXPECT_EQ(ran.steps[0].output.dropped, 20'000'000 - kMaxOperatorOutput);
  EXPECT_EQ(ran.steps[0].errors.text, "short\n");
}

TEST_F(Confinement, TheShorterTimeLimitEndsAllThatAnOperatorStarted) {
  cluster->set("b", "operators_limit_s", "2");
  start();
  for (const auto& [asked, limit] : {std::pair(1s, "1 s"), std::pair(600s, "2 s")}) {
    Chain::Step step = script("trap '' TERM; (sleep 600 & echo $!); yes >&2");
    step.time_limit = asked;
    const ChainRun ran = run(chain_of({step, script("true")}));
    EXPECT_TRUE(fails_with(ran.status, Code::failed, fmt::format("its time limit of {}", limit)));
    ASSERT_EQ(ran.steps.size(), 1);
    EXPECT_EQ(ran.steps[0].ending, StepReport::Ending::timed_out);
    EXPECT_FALSE(is_running(ran.steps[0].output.text));
  }
}

TEST_F(Confinement, NothingOutlivesAnOperatorThatEnds) {
  start();
  const ChainRun ran = run(chain_of({script("sleep 600 & echo $!")}));
  ASSERT_TRUE(succeeded(ran.status));
  EXPECT_FALSE(is_running(ran.steps[0].output.text));
}

TEST_F(Confinement, NothingOutlivesASiteThatIsKilledOrStopped) {
  start();
  for (const auto end : {&RealCluster::kill, &RealCluster::stop}) {
    auto running = begin(chain_of({script(kLingering)}));
    const std::string child = get("child");
    EXPECT_TRUE(is_running(child));
    std::invoke(end, *cluster, "b");
    EXPECT_TRUE(eventually([&] { return !is_running(child); }));
    EXPECT_TRUE(fails_with(running.get().status, Code::unavailable));
    EXPECT_EQ(cluster->fog("a", {"rm", "work/child"}).exit_code, 0);
    cluster->start({"b"});
  }
}

TEST_F(Confinement, NothingOutlivesItsCallerOrTheCallersSite) {
  cluster->set("b", "silence_ms", "500");
  start();
  const std::string file = cluster->scratch().write(
      "chain.toml",
      fmt::format("bucket = 'work'\n[[step]]\noperator = 'script'\narguments = [\"{}\"]",
                  kLingering));
  for (const bool site_dies : {false, true}) {
    Process caller =
        Process::start({built_program("fog"), "-s", cluster->directory("a"), "run", file}, {})
            .value();
    const std::string child = get("child");
    EXPECT_EQ(cluster->fog("a", {"rm", "work/child"}).exit_code, 0);
    EXPECT_TRUE(is_running(child));
    if (site_dies) {
      cluster->kill("a");
      EXPECT_EQ(caller.wait(), 4);
    } else {
      caller.signal(SIGINT);
    }
    EXPECT_TRUE(eventually([&] { return !is_running(child); }));
  }
}

}  // namespace
}  // namespace fog
