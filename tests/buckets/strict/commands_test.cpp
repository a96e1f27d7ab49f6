// Strict buckets from the command line and through S3.

#include <gmock/gmock.h>
#include <nlohmann/json.hpp>

#include "fog/client/bucket.hpp"
#include "fog/clusters/s3_clients.hpp"
#include "fog/testing/matchers.hpp"

namespace fog {
namespace {

class StrictCommands : public testing::Test {
 protected:
  void SetUp() override {
    cluster.start();
    ASSERT_EQ(code("a", {"bucket", "create", "jobs", "--strict"}), 0);
    ASSERT_TRUE(eventually([&] { return code("b", {"ls", "jobs"}) == 0; }));
  }

  int code(const std::string& site, std::vector<std::string> arguments, const char* input = "") {
    return cluster.fog(site, std::move(arguments), input).exit_code;
  }

  RealCluster cluster{RealCluster::kPair};
};

TEST_F(StrictCommands, ConditionsHoldAcrossSites) {
  const std::string one = Cid::of(Cid::Codec::raw, "1").text();
  EXPECT_EQ(code("b", {"put", "-", "jobs/k", "--if-absent"}, "1"), 0);
  EXPECT_EQ(code("a", {"put", "-", "jobs/k", "--if-absent"}, "2"), 5);
  EXPECT_EQ(code("a", {"put", "-", "jobs/k", "--if-match", one}, "2"), 0);
  EXPECT_EQ(code("b", {"put", "-", "jobs/k", "--if-match", one}, "3"), 5);
  EXPECT_EQ(code("b", {"rm", "jobs/k", "--if-match", one}), 5);
  EXPECT_EQ(code("b", {"mv", "jobs/k", "jobs/moved"}), 0);
  EXPECT_EQ(cluster.fog("a", {"get", "jobs/moved"}).out, "2");
  EXPECT_EQ(code("b", {"bucket", "rm", "jobs"}), 5);
  EXPECT_EQ(code("b", {"rm", "jobs/moved", "--if-match", Cid::of(Cid::Codec::raw, "2").text()}), 0);
  EXPECT_EQ(code("a", {"rm", "jobs/moved"}), 3);
  EXPECT_EQ(code("b", {"bucket", "rm", "jobs"}), 0);
}

TEST_F(StrictCommands, ARepeatWithARequestIdChangesNothing) {
  for (const char* site : {"a", "b"}) {
    EXPECT_EQ(code(site, {"put", "-", "jobs/k", "--if-absent", "--request-id", "p"}, "1"), 0);
    EXPECT_EQ(code(site, {"rm", "jobs/k", "--request-id", "r"}), 0);
  }
  Client client = cluster.client("a");
  EXPECT_EQ(Bucket(client, "jobs").versions("k").value().size(), 2);
  EXPECT_TRUE(complains(cluster.fog("a", {"rm", "jobs/k", "--request-id", std::string(129, 'x')}),
                        2, "the limit is 128"));
}

TEST_F(StrictCommands, TheHomeMovesAndIsListed) {
  EXPECT_EQ(code("a", {"bucket", "set", "jobs", "--home", "b"}), 0);
  const auto listed = nlohmann::json::parse(cluster.fog("a", {"bucket", "ls", "--json"}).out)[0];
  EXPECT_EQ(listed["strict"], true);
  EXPECT_EQ(listed["home"], "b");
  EXPECT_EQ(code("a", {"put", "-", "jobs/k"}, "1"), 0);
  cluster.stop("b");
  EXPECT_TRUE(complains(cluster.fog("a", {"get", "jobs/k"}), 4, "the bucket's arbiter, b"));
}

TEST_F(StrictCommands, MistakesAreNamed) {
  const auto refuses = [&](std::vector<std::string> arguments, const char* text) {
    return complains(cluster.fog("a", std::move(arguments), "x"), 2, text);
  };
  ASSERT_EQ(code("a", {"bucket", "create", "plain"}), 0);
  EXPECT_TRUE(refuses({"bucket", "create", "x", "--strict", "--sites", "b"}, "a does not hold"));
  EXPECT_TRUE(refuses({"bucket", "create", "x", "--etcd", "localhost:2379"}, "not an etcd URL"));
  EXPECT_TRUE(refuses({"bucket", "set", "plain", "--home", "a"}, "not strict"));
  EXPECT_TRUE(refuses({"bucket", "set", "jobs", "--home", "nobody"}, "nobody"));
  EXPECT_TRUE(refuses({"bucket", "set", "jobs", "--etcd", "http://127.0.0.1:1"}, "only a new"));
  EXPECT_TRUE(refuses({"put", "-", "plain/k", "--request-id", "1"}, "only a strict bucket"));
  EXPECT_TRUE(refuses({"put", "-", "--request-id", "1"}, "needs a BUCKET/KEY"));
  EXPECT_TRUE(complains(cluster.fog("a", {"bucket", "create", "x", "--etcd", "http://127.0.0.1:1"}),
                        4, "http://127.0.0.1:1: Connection refused"));
  EXPECT_EQ(code("a", {"ls", "x"}), 3);
}

TEST_F(StrictCommands, ABasisIsACondition) {
  Client client = cluster.client("b");
  Bucket bucket(client, "jobs");
  const Change change{.key = "k", .based_on = bucket.put("k", "1").value().basis};
  EXPECT_TRUE(succeeded(bucket.commit({change})));
  EXPECT_TRUE(fails_with(bucket.commit({change}), Code::condition_not_met, "has changed"));
}

TEST_F(StrictCommands, OneConditionalS3RequestWinsAmongAllSites) {
  EXPECT_TRUE(run_s3_clients(cluster, R"sh(
    at_both() { for AT in $A $B; do aws s3 ls jobs >/dev/null || return; done; }
    eventually at_both
    /usr/bin/python3 - <<'END'
import concurrent.futures, os, boto3, botocore.exceptions

def race(operation, header, value, **arguments):
    def attempt(client):
        add = lambda request, **_: request.headers.add_header(header, value)
        client.meta.events.register("before-sign.s3", add)
        try:
            body = {"Body": os.urandom(8)} if operation == "put_object" else {}
            return getattr(client, operation)(Bucket="jobs", **body, **arguments)
        except botocore.exceptions.ClientError as error:
            assert error.response["Error"]["Code"] in ("PreconditionFailed", "NoSuchKey"), error
        finally:
            client.meta.events.unregister("before-sign.s3", add)
    with concurrent.futures.ThreadPoolExecutor(len(clients)) as pool:
        [winner] = filter(None, pool.map(attempt, clients))
    return winner

clients = [boto3.client("s3", endpoint_url=os.environ[site]) for site in "ABAB"]
for key in map(str, range(5)):
    first = race("put_object", "If-None-Match", "*", Key=key)
    second = race("put_object", "If-Match", first["ETag"], Key=key)
    for client in clients:
        assert client.head_object(Bucket="jobs", Key=key)["ETag"] == second["ETag"]
    marker = race("delete_object", "If-Match", second["ETag"], Key=key)
    clients[1].delete_object(Bucket="jobs", Key=key, VersionId=marker["VersionId"])
    assert clients[0].list_objects_v2(Bucket="jobs")["Contents"][-1]["ETag"] == second["ETag"]
END
  )sh"));
}

}  // namespace
}  // namespace fog
