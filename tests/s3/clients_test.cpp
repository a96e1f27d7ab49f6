#include <filesystem>

#include "fog/clusters/s3_clients.hpp"
#include "fog/testing/matchers.hpp"

namespace fog {
namespace {

using testing::HasSubstr;
using testing::Not;

class S3Clients : public testing::Test {
 protected:
  testing::AssertionResult run(const std::string& script) {
    cluster.start();
    return run_s3_clients(cluster, script);
  }

  RealCluster cluster{RealCluster::kPair};
};

TEST_F(S3Clients, AwsSyncsCopiesAndPresigns) {
  EXPECT_TRUE(run(R"sh(
    make_tree tree
    aws s3 mb s3://files
    aws s3 sync tree s3://files/tree
    [[ -z $(aws s3 sync tree s3://files/tree) ]]
    aws s3 cp s3://files/tree/large s3://files/copy
    eventually same_names files
    AT=$B
    aws s3 sync s3://files/tree back
    diff -r tree back
    curl --fail --silent --show-error "$(aws s3 presign s3://files/copy)" | cmp - tree/large
    [[ $(fog -s cluster/b stat files/copy) == *"$(fog -s cluster/b put tree/large)"* ]]
    refused BucketNotEmpty aws s3 rb s3://files
    aws s3 rb --force s3://files
    [[ -z $(fog -s cluster/b bucket ls) ]]
  )sh"));
}

TEST_F(S3Clients, RcloneSyncsAndChecks) {
  EXPECT_TRUE(run(R"sh(
    make_tree tree
    fog -s cluster/a bucket create files
    rclone sync --s3-upload-cutoff 5M tree a:files/tree
    echo changed >tree/plain.txt
    mv tree/deep/er tree/renamed
    touch -d 2001-02-03 tree/large
    rclone sync --track-renames tree a:files/tree
    eventually same_names files
    report=$(rclone check tree b:files/tree 2>&1)
    [[ $report == *'6 matching files'* && $report != *'could not be checked'* ]]
    [[ $(rclone sync -v tree b:files/tree 2>&1) == *'nothing to transfer'* ]]
    rclone copy b:files/tree back
    diff -r tree back
    echo CHANGED >tree/plain.txt
    refused '1 differences found' rclone check tree b:files/tree
    rclone purge b:files
  )sh"));
}

TEST_F(S3Clients, S3cmdSyncsMovesAndDeletes) {
  EXPECT_TRUE(run(R"sh(
    make_tree tree
    s3cmd mb s3://files
    s3cmd sync --multipart-chunk-size-mb 5 tree/ s3://files/tree/
    [[ $(s3cmd sync tree/ s3://files/tree/) != *upload:* ]]
    s3cmd cp s3://files/tree/plain.txt s3://files/one
    s3cmd mv s3://files/one s3://files/two
    eventually same_names files
    AT=$B
    [[ $(s3cmd info s3://files/two) == *"$(md5sum <tree/plain.txt | cut -c1-32)"* ]]
    mkdir back
    s3cmd sync s3://files/tree/ back/
    diff -r tree back
    s3cmd del --recursive --force s3://files
    s3cmd rb s3://files
  )sh"));
}

TEST_F(S3Clients, AllAreContentWithFilesThatHaveNoMd5) {
  EXPECT_TRUE(run(R"sh(
    make_tree tree
    fog -s cluster/a bucket create files
    fog -s cluster/a put tree files/tree
    eventually same_names files
    AT=$B
    rclone check tree b:files/tree
    rclone check --download tree b:files/tree
    rclone copy b:files/tree by-rclone
    mkdir by-s3cmd
    [[ $(s3cmd get --recursive s3://files/tree/ by-s3cmd/ 2>&1) != *WARNING* ]]
    aws s3 sync s3://files/tree by-aws
    for copy in by-*; do diff -r tree "$copy"; done
  )sh"));
}

TEST_F(S3Clients, ResticBacksUpAtOneSiteAndRestoresAtAnother) {
  EXPECT_TRUE(run(R"sh(
    make_tree tree
    export RESTIC_PASSWORD=test
    restic --no-cache -r "s3:$A/backups" init
    restic --no-cache -r "s3:$A/backups" backup tree
    eventually same_names backups
    restic --no-cache -r "s3:$B/backups" check --read-data
    restic --no-cache -r "s3:$B/backups" restore latest --target back
    diff -r tree back/tree
  )sh"));
}

TEST_F(S3Clients, Boto3OnObjects) {
  EXPECT_TRUE(run(R"sh(/usr/bin/python3 "$CLIENTS/objects_test.py")sh"));
}

TEST_F(S3Clients, Boto3OnListingsAndVersions) {
  EXPECT_TRUE(run(R"sh(/usr/bin/python3 "$CLIENTS/listings_test.py")sh"));
}

TEST_F(S3Clients, Boto3OnMultipartUploads) {
  EXPECT_TRUE(run(R"sh(/usr/bin/python3 "$CLIENTS/multipart_test.py")sh"));
}

TEST_F(S3Clients, Boto3OnAccessAndNoSecretIsLogged) {
  cluster.set("a", "log_level", "'debug'");
  cluster.set("a", "s3_domains", "['s3.fog.test']");
  EXPECT_TRUE(run(R"sh(
    /usr/bin/python3 "$CLIENTS/access_test.py"
    echo "$AWS_SECRET_ACCESS_KEY" >>secrets
    (($(wc -l <secrets) > 3))
    refused '' grep -Ff secrets cluster/a/fog.log cluster/b/fog.log
  )sh"));
  EXPECT_THAT(cluster.log("a"), HasSubstr("SignatureDoesNotMatch"));
  EXPECT_THAT(cluster.log("a"), Not(HasSubstr("Signature=")));
}

TEST_F(S3Clients, TheJavaScriptSdkWithItsDefaultChecksums) {
  const std::string modules = built_program("node-sdk/node_modules");
  if (!std::filesystem::exists(modules)) {
    GTEST_SKIP() << "scripts/install-node-sdk has not made " << modules;
  }
  EXPECT_TRUE(run("NODE_PATH='" + modules + "' node \"$CLIENTS/sdk_test.cjs\""));
}

class S3OverTls : public S3Clients {
 protected:
  void SetUp() override {
    const std::string site = cluster.directory("a");
    const ProcessOutput made = run_process({"openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt",
                                            "ec_paramgen_curve:P-256", "-nodes", "-subj",
                                            "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1",
                                            "-keyout", site + "/s3.key", "-out", site + "/s3.crt"})
                                   .value();
    ASSERT_EQ(made.exit_code, 0) << made.err;
    cluster.set("a", "s3_certificate", "'s3.crt'");
    cluster.set("a", "s3_private_key", "'s3.key'");
  }
};

// Over TLS, botocore sends its checksums in trailers, inside HTTP's own chunks.
TEST_F(S3OverTls, ServesOnlyThoseWhoShakeHands) {
  EXPECT_TRUE(run(R"sh(
    [[ $A == https://* ]]
    refused '' curl --silent "${A/https/http}"
    export AWS_CA_BUNDLE=$PWD/cluster/a/s3.crt
    /usr/bin/python3 "$CLIENTS/objects_test.py" Checksums Ranges
  )sh"));
}

TEST_F(S3OverTls, AKeyThatIsNotTheCertificatesStopsTheSite) {
  cluster.set("a", "s3_private_key", "'site.key'");
  EXPECT_TRUE(
      complains(run_fog({"serve", cluster.directory("a")}), 2, "s3_private_key: the key is not"));
}

TEST_F(S3Clients, KeysAreManagedFromAnySite) {
  cluster.set("b", "s3", "'off'");
  cluster.start();
  EXPECT_THAT(cluster.fog("b", {"status", "--json"}).out, HasSubstr(R"("s3":null)"));
  EXPECT_THAT(cluster.fog("a", {"status", "--json"}).out, HasSubstr(R"("s3":"http://127.0.0.1:)"));
  ASSERT_EQ(cluster.fog("b", {"bucket", "create", "files"}).exit_code, 0);

  const auto create = [&](std::vector<std::string> arguments) {
    arguments.insert(arguments.begin(), {"key", "create"});
    return cluster.fog("b", arguments);
  };
  EXPECT_TRUE(complains(create({"k"}), 2, "--bucket"));
  EXPECT_TRUE(complains(create({"k", "--admin", "--read-only"}), 2, "--admin"));
  EXPECT_TRUE(complains(create({"k", "--bucket", "flies"}), 3, "no bucket flies"));
  EXPECT_TRUE(complains(create({"two words", "--admin"}), 2, "name"));
  const std::string made = create({"--bucket", "files", "k", "--read-only", "--json"}).out;
  EXPECT_THAT(made, testing::ContainsRegex(R"("access_key":"FOG.{17}","secret_key":".{40}")"));
  EXPECT_TRUE(complains(create({"k", "--admin"}), 5, "exists already"));

  EXPECT_TRUE(eventually([&] { return !cluster.fog("a", {"key", "ls"}).out.empty(); }));
  EXPECT_THAT(cluster.fog("a", {"key", "ls"}).out, HasSubstr("read-only   files"));
  EXPECT_THAT(cluster.fog("a", {"key", "ls", "--json"}).out, Not(HasSubstr("secret")));
  for (const char* registry : {".", "./key/", ".~0"}) {
    EXPECT_NE(cluster.fog("a", {"ls", registry}).exit_code, 0) << registry;
  }
  cluster.stop("b");
  EXPECT_TRUE(complains(cluster.fog("a", {"key", "rm", "k"}), 0, "accept the key until"));
  EXPECT_TRUE(complains(cluster.fog("a", {"key", "rm", "k"}), 3, "no key"));
}

}  // namespace
}  // namespace fog
