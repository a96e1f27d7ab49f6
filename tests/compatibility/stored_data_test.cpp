// What each version of the store's format wrote must open, whole, in every later fog. The archives
// are from make-fixture, which says what is in them.

#include <filesystem>
#include <string>

#include "fog/client/bucket.hpp"
#include "fog/clusters/real_cluster.hpp"
#include "fog/clusters/s3_clients.hpp"
#include "fog/site/cluster_file.hpp"
#include "fog/site/site.hpp"
#include "fog/testing/matchers.hpp"

namespace fog {
namespace {

namespace fs = std::filesystem;
using testing::HasSubstr;

std::string lines_of(const std::string& word, int count) {
  std::string text;
  for (int line = 0; line < count; ++line) {
    text += fmt::format("{} {:<60}\n", word, line / 500);
  }
  return text;
}

// The old data in a new cluster, so that the archive needs no private keys and no fixed ports.
class StoredData : public testing::TestWithParam<std::uint32_t> {
 protected:
  void SetUp() override {
    const std::string archive = fmt::format("tests/compatibility/format-{}.tar.xz", GetParam());
    const ProcessOutput unpacked =
        run_process({"tar", "-xJf", source_file(archive), "-C", old.path()}).value();
    ASSERT_EQ(unpacked.exit_code, 0) << unpacked.err;
    for (const std::string site : {"a", "b", "c"}) {
      fs::rename(old / ("cluster/" + site + "/data"), cluster.directory(site) + "/data");
      cluster.set(site, "s3_upload_days", "36500");
    }
  }

  std::string output(const std::string& site, std::vector<std::string> arguments) {
    const ProcessOutput result = cluster.fog(site, std::move(arguments));
    EXPECT_EQ(result.exit_code, 0) << result.err;
    return result.out;
  }

  std::string cid_in(const std::string& file) {
    const std::string line = content_of(old / file);
    return line.substr(0, line.find('\n'));
  }

  std::vector<std::string> contents_of_versions(const std::string& key) {
    Client client = cluster.client("c");
    const std::vector<Version> versions = Bucket(client, "files").versions(key).value();
    std::vector<std::string> contents;
    contents.reserve(versions.size());
    for (const Version& version : versions) {
      contents.push_back(version.deleted ? "(deleted)" : client.get(version.content.cid).value());
    }
    return contents;
  }

  TempDir old;
  RealCluster cluster{"a,b,5\na,c,5\n", {"--root", "a"}};
};

TEST_P(StoredData, SettingsAreRead) {
  EXPECT_EQ(read_settings(old / "cluster/a/site.toml").value().name, "a");
  EXPECT_EQ(read_cluster_file(old / "cluster/a/cluster.toml").value().sites().size(), 3);
}

TEST_P(StoredData, ObjectsArePinnedFoundAndSound) {
  cluster.start();
  EXPECT_EQ(output("a", {"pins"}), content_of(old / "small.cid"));
  EXPECT_EQ(output("b", {"pins"}), content_of(old / "large.cid"));
  for (const std::string site : {"a", "b", "c"}) {
    EXPECT_THAT(output(site, {"scrub", "--json"}), HasSubstr("\"blocks_mended\": 0"));
    EXPECT_EQ(output(site, {"get", cid_in("small.cid")}), "a small object");
    EXPECT_TRUE(output(site, {"get", cid_in("large.cid")}) == lines_of("pinned", 40'000));
  }
}

TEST_P(StoredData, NamesHaveTheirVersionsAndAttributes) {
  cluster.start();
  EXPECT_THAT(contents_of_versions("note"), testing::ElementsAre("second", "first"));
  EXPECT_THAT(contents_of_versions("gone"), testing::ElementsAre("(deleted)", "deleted later"));
  EXPECT_THAT(contents_of_versions("contested"), testing::ElementsAre("from b", "from a"));
  EXPECT_THAT(output("b", {"conflicts", "files"}), HasSubstr("contested"));

  const fs::path folder = old / "folder";
  output("b", {"get", "files/folder/", "-o", folder});
  EXPECT_EQ(content_of(folder / "link"), "in a folder");
  EXPECT_EQ(fs::read_symlink(folder / "link"), "naïve file");
  EXPECT_TRUE(fs::is_directory(folder / "empty"));
  EXPECT_EQ(run_process({"stat", "-c", "%a %.9Y", folder / "naïve file"}).value().out,
            "640 1580608922.123456789\n");
}

TEST_P(StoredData, AnyTwoShardsGiveTheObject) {
  cluster.start({"a", "b"});
  EXPECT_TRUE(output("a", {"get", "shards/object"}) == lines_of("sharded", 50'000));
  cluster.stop("a");
  cluster.start({"c"});
  EXPECT_TRUE(output("b", {"get", "shards/object"}) == lines_of("sharded", 50'000));
}

TEST_P(StoredData, StrictBucketsAndTuplesGoOn) {
  cluster.start();
  EXPECT_EQ(output("c", {"get", "strict/counter"}), "1");
  EXPECT_EQ(cluster.fog("c", {"put", "-", "strict/counter", "--if-absent"}, "2").exit_code, 5);
  EXPECT_EQ(output("b", {"tuple", "in", "space", "[\"job\", null]"}), "[\"job\",7]\n");
}

TEST_P(StoredData, AccessKeysMetadataAndUploadsGoOn) {
  cluster.start();
  EXPECT_TRUE(run_s3_clients(cluster, "source " + old / "key.env" + R"(
    [[ $(aws s3api head-object --bucket files --key s3 --output text \
         --query '[ContentType, Metadata.colour]') == $'text/plain\tred' ]]
    upload=$(aws s3api list-multipart-uploads --bucket files --query 'Uploads[0].UploadId' --output text)
    aws s3api complete-multipart-upload --bucket files --key parts --upload-id "$upload" \
      --multipart-upload "Parts=[{PartNumber=1,ETag=$(printf 'through S3' | md5sum | cut -c 1-32)}]"
    [[ $(aws s3 cp s3://files/parts -) == 'through S3' ]]
  )"));
}

INSTANTIATE_TEST_SUITE_P(Formats, StoredData, testing::Range(1U, kStoreFormat + 1));

}  // namespace
}  // namespace fog
