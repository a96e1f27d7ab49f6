#include <fcntl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>

#include <csignal>

#include "watching.hpp"

namespace fog {
namespace {

TEST(Logs, TellOnceOfADeadPeerOfTheRepairAndOfItsReturn) {
  RealCluster cluster(kLineOfThree, {"--root", "a"});
  cluster.set("a", "repair_grace_s", "0");
  cluster.start({"b", "c"});
  cluster.start({"a"});
  ASSERT_EQ(cluster.fog("a", {"bucket", "create", "kept", "--copies", "3"}).exit_code, 0);
  ASSERT_EQ(cluster.fog("a", {"put", "-", "kept/key", "--sync"}, "content").exit_code, 0);
  const auto comes_to_say = [&](const std::string& text) {
    return eventually([&] { return occurrences(cluster.log("a"), text) > 0; });
  };
  EXPECT_EQ(occurrences(cluster.log("a"), "warning"), 0) << cluster.log("a");

  cluster.kill("c");
  EXPECT_TRUE(comes_to_say("info: 1 object is short of copies"));
  cluster.start({"c"});
  EXPECT_TRUE(comes_to_say("resolved: 1 object is short"));
  cluster.stop("a");
  const std::string log = cluster.log("a");
  for (const char* once : {"the root in a cluster of 3", "serving: RPC on",
                           "warning: c does not answer: 127.0.0.1:", "c answers again",
                           "info: stopping", "info: stopped"}) {
    EXPECT_EQ(occurrences(log, once), 1) << once << " in " << log;
  }
}

TEST(Logs, SuitSystemdWhichIsToldWhenTheSiteServesAndStops) {
  const RealCluster cluster(RealCluster::kPair);
  const std::string notices = cluster.scratch() / "notify";
  const Fd socket(::socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0));
  sockaddr_un address{.sun_family = AF_UNIX};
  notices.copy(address.sun_path, sizeof address.sun_path - 1);
  ASSERT_EQ(::bind(socket.get(), reinterpret_cast<sockaddr*>(&address), sizeof address), 0);
  const auto next_notice = [&] {
    std::string notice(100, '\0');
    EXPECT_TRUE(
        eventually([&] { return ::recv(socket.get(), notice.data(), notice.size(), 0) > 0; }));
    return notice.substr(0, notice.find('\0'));
  };

  const Fd journal = open_file(cluster.scratch() / "journal", O_WRONLY | O_CREAT).value();
  struct stat file{};
  ::fstat(journal.get(), &file);
  Process site = Process::start({"env", "NOTIFY_SOCKET=" + notices,
                                 fmt::format("JOURNAL_STREAM={}:{}", file.st_dev, file.st_ino),
                                 built_program("fog"), "serve", cluster.directory("a")},
                                {.errors = journal.get()})
                     .value();
  EXPECT_EQ(next_notice(), "READY=1");
  EXPECT_TRUE(succeeded(Client::connect(cluster.directory("a"))));
  site.signal(SIGTERM);
  EXPECT_EQ(next_notice(), "STOPPING=1");
  EXPECT_EQ(site.wait(), 0);
  EXPECT_THAT(content_of(cluster.scratch() / "journal"), testing::EndsWith("\n<6>stopped\n"));
}

}  // namespace
}  // namespace fog
