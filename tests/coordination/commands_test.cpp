#include <fcntl.h>

#include <thread>

#include <gmock/gmock.h>

#include "fog/clusters/real_cluster.hpp"
#include "fog/testing/matchers.hpp"

namespace fog {
namespace {

class TupleCommand : public testing::Test {
 protected:
  void SetUp() override {
    cluster.start();
    ASSERT_EQ(cluster.fog("a", {"bucket", "create", "jobs", "--strict"}).exit_code, 0);
    ASSERT_TRUE(eventually([&] { return cluster.fog("b", {"ls", "jobs"}).exit_code == 0; }));
  }

  ProcessOutput tuple(std::vector<std::string> arguments, const char* input = "") const {
    arguments.insert(arguments.begin(), "tuple");
    return cluster.fog("b", std::move(arguments), input);
  }

  RealCluster cluster{RealCluster::kPair};
};

TEST_F(TupleCommand, PrintsAMatchOrExitsThree) {
  EXPECT_EQ(tuple({"out", "jobs", R"(["job", 1])"}).exit_code, 0);
  EXPECT_EQ(tuple({"out", "jobs", "-", "--sync"}, R"(["job", 2])").exit_code, 0);
  EXPECT_EQ(tuple({"rd", "jobs", "[null, 2]", "--json"}).out, R"({"tuple":["job",2],"lease":null})"
                                                              "\n");
  EXPECT_EQ(tuple({"in", "jobs", R"(["job", null])"}).out, "[\"job\",1]\n");
  EXPECT_TRUE(complains(tuple({"in", "jobs", "[null, 1]", "--timeout", "0.1"}), 3, "no tuple"));
}

TEST_F(TupleCommand, PrintsALeaseOnASecondLine) {
  tuple({"out", "jobs", "[1]"});
  const std::string taken = tuple({"in", "jobs", "[1]", "--lease", "3600"}).out;
  ASSERT_THAT(taken, testing::StartsWith("[1]\n"));
  const std::string lease = taken.substr(4, taken.size() - 5);
  EXPECT_EQ(tuple({"renew", "jobs", lease, "--lease", "60"}).exit_code, 0);
  EXPECT_EQ(tuple({"done", "jobs", lease}).exit_code, 0);
  EXPECT_TRUE(complains(tuple({"release", "jobs", lease}), 5, "the lease has ended"));
}

TEST_F(TupleCommand, PutsBackATupleThatItCannotPrint) {
  const Fd full = open_file("/dev/full", O_WRONLY).value();
  std::vector<std::string> take{
      built_program("fog"), "-s", cluster.directory("b"), "tuple", "in", "jobs", "[1]"};
  for (const char* option : {"--json", "--lease=3600"}) {
    tuple({"out", "jobs", "[1]"});
    take.emplace_back(option);
    EXPECT_EQ(Process::start(take, {.output = full.get()}).value().wait(), 1);
    EXPECT_EQ(tuple({"in", "jobs", "[1]", "--timeout", "0"}).out, "[1]\n") << option;
  }
}

// Each request and its reply would wake it.
TEST_F(TupleCommand, SleepsWhileItWaits) {
  const Process waiter =
      Process::start(
          {built_program("fog"), "-s", cluster.directory("b"), "tuple", "in", "jobs", "[]"}, {})
          .value();
  const auto wakings = [&] {
    const std::string status = content_of(fmt::format("/proc/{}/status", waiter.pid()));
    return status.substr(status.find("voluntary_ctxt_switches"));
  };
  EXPECT_TRUE(eventually([&] {
    const std::string before = wakings();
    std::this_thread::sleep_for(2s);
    return wakings() == before;
  }));
  tuple({"out", "jobs", "[]"});
  EXPECT_TRUE(eventually([&] { return cluster.fog("a", {"ls", "jobs"}).out.empty(); }));
}

TEST_F(TupleCommand, NamesMistakes) {
  cluster.fog("b", {"bucket", "create", "plain"});
  EXPECT_TRUE(complains(tuple({"rd", "none", "[]"}), 2, "bucket create none --strict"));
  EXPECT_TRUE(complains(tuple({"out", "plain", "[]"}), 2, "not created with --strict"));
  EXPECT_TRUE(complains(tuple({"out", "jobs", "[job, 1]"}), 2, "not JSON"));
  EXPECT_TRUE(complains(tuple({"rd", "jobs", "7"}), 2, "a pattern is a JSON array"));
  EXPECT_TRUE(complains(tuple({"done", "jobs", "[1]"}), 2, "not a lease"));
  for (const char* seconds : {"-1", "nan", "soon"}) {
    EXPECT_EQ(tuple({"in", "jobs", "[]", "--timeout", seconds}).exit_code, 2) << seconds;
  }
}

}  // namespace
}  // namespace fog
