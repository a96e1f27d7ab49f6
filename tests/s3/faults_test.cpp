#include "fog/clusters/kept_bucket.hpp"
#include "sim_s3.hpp"

namespace fog::s3 {
namespace {

class S3Faults : public SimS3 {
 protected:
  // With one copy, content is only where it was written or read.
  void SetUp() override {
    SimS3::SetUp();
    KeptBucket(*sim, "b").change(site1, policy_of(1)).value();
    sim->world().run_for(1s);
  }

  bool remove_key(SiteId site, const std::string& name) {
    pb::RemoveAccessKey request;
    request.set_name_or_id(name);
    return sim->run(site, server(site).service.keys().remove(request)).value().everywhere();
  }

  std::string code(SiteId site, const std::string& target = "/b") {
    return call(site, "GET", target).element("Code");
  }

  void spread() { sim->world().run_for(3min); }

  void set_quota(SiteId site, std::uint64_t bytes) {
    sim->settings(site).storage.quota = bytes;
    restart(site);
  }

  /// Writes until whatever is only a cache has been evicted.
  void fill_up(SiteId site) {
    for (int count = 0; count < 50; ++count) {
      const Received put =
          call(site, "PUT", fmt::format("/b/fill{}", count), noise(kMiB, 100 + count));
      if (put.status != 200) {
        EXPECT_EQ(put.status, 507);
        EXPECT_EQ(put.element("Code"), "InsufficientStorage");
        return;
      }
    }
    ADD_FAILURE() << "the site never filled up";
  }
};

TEST_F(S3Faults, ASiteThatWasAwayLearnsOfNewAndRemovedKeys) {
  const pb::AccessKey first = key;
  ASSERT_EQ(code(site4), "");
  sim->internet().partition({site4});
  const pb::AccessKey second = make_key(site2, "second");
  EXPECT_FALSE(remove_key(site2, "first"));
  EXPECT_EQ(code(site2), "InvalidAccessKeyId");
  EXPECT_EQ(code(site4), "");

  sim->internet().heal();
  spread();
  for (SiteId site = 0; site < 8; ++site) {
    key = first;
    EXPECT_EQ(code(site), "InvalidAccessKeyId");
    key = second;
    EXPECT_EQ(code(site), "");
  }
}

TEST_F(S3Faults, AnOldBackupBringsNoKeyBack) {
  spread();
  const MemoryDisk::Content backup = sim->disk(site4).content();
  EXPECT_TRUE(remove_key(site4, "first"));
  spread();
  sim->power_off(site4);
  servers.erase(site4);
  sim->disk(site4).content() = backup;
  sim->start(site4).value();
  code(site4);
  spread();
  EXPECT_EQ(code(site4), "InvalidAccessKeyId");
  EXPECT_EQ(code(site1), "InvalidAccessKeyId");
}

TEST_F(S3Faults, KeysThatGotOneNameApartAreRemovedTogether) {
  sim->internet().partition({site4});
  const std::vector twins{make_key(site4, "twin"), make_key(site2, "twin")};
  sim->internet().heal();
  spread();
  EXPECT_TRUE(remove_key(site1, "twin"));
  for (const pb::AccessKey& twin : twins) {
    key = twin;
    EXPECT_EQ(code(site8), "InvalidAccessKeyId");
  }
}

TEST_F(S3Faults, WhatWasAcknowledgedSurvivesAPowerLoss) {
  const std::vector parts{noise(kMiB + 3, 1), noise(100, 2)};
  const std::string upload = begin_upload(site4);
  restart(site4);
  for (int number = 1; number <= 2; ++number) {
    EXPECT_EQ(call(site4, "PUT", fmt::format("{}&partNumber={}", upload, number), parts[number - 1])
                  .status,
              200);
    restart(site4);
  }
  const std::string etag = complete(site4, upload, parts).element("ETag");
  restart(site4);
  EXPECT_TRUE(call(site4, "GET", "/b/k").body == parts[0] + parts[1]);
  EXPECT_EQ(complete(site4, upload, parts).element("ETag"), etag);

  const std::string version = call(site4, "PUT", "/b/k", "new").header("x-amz-version-id");
  restart(site4);
  EXPECT_EQ(call(site4, "GET", "/b/k").body, "new");
  EXPECT_EQ(call(site4, "DELETE", "/b/k?versionId=" + version).status, 204);
  restart(site4);
  EXPECT_TRUE(call(site4, "GET", "/b/k").body == parts[0] + parts[1]);
}

TEST_F(S3Faults, PartsAreKeptFromEvictionAndFreedWithTheirUpload) {
  set_quota(site4, 8 * kMiB);
  const std::vector parts{noise(kMiB, 1), noise(kMiB, 2)};
  const std::string upload = begin_upload(site4);
  const std::string aborted = begin_upload(site4);
  call(site4, "PUT", upload + "&partNumber=1", noise(kMiB, 3));
  call(site4, "PUT", upload + "&partNumber=1", parts[0]);
  call(site4, "PUT", upload + "&partNumber=2", parts[1]);
  call(site4, "PUT", aborted + "&partNumber=1", parts[1]);
  call(site4, "PUT", aborted + "&partNumber=2", noise(kMiB, 4));
  spread();
  EXPECT_EQ(figure(site4, "objects"), 3);
  fill_up(site4);
  const std::uint64_t others = figure(site4, "objects") - 3;

  EXPECT_EQ(call(site4, "DELETE", aborted).status, 204);
  spread();
  EXPECT_EQ(complete(site4, upload, parts).status, 200);
  spread();
  EXPECT_EQ(figure(site4, "objects"), others + 1);
  EXPECT_TRUE(call(site4, "GET", "/b/k").body == parts[0] + parts[1]);
}

TEST_F(S3Faults, AnUploadThatGetsNoPartsExpires) {
  sim->settings(site4).s3.upload_lifetime = 1h;
  restart(site4);
  const std::string abandoned = begin_upload(site4);
  const std::string slow = begin_upload(site4);
  call(site4, "PUT", abandoned + "&partNumber=1", "left");
  sim->world().run_for(50min);
  call(site4, "PUT", slow + "&partNumber=1", "kept");
  restart(site4);
  sim->world().run_for(30min);
  EXPECT_EQ(code(site4, abandoned), "NoSuchUpload");
  EXPECT_EQ(figure(site4, "objects"), 1);
  EXPECT_EQ(complete(site4, slow, {"kept"}).status, 200);
}

TEST_F(S3Faults, ACopyMovesNoContentAndOutlivesItsSource) {
  const std::string content = noise(2 * kMiB + 1, 1);
  const std::string version = call(site4, "PUT", "/b/k", content).header("x-amz-version-id");
  ASSERT_EQ(call(site4, "PUT", "/other").status, 200);
  spread();
  const Headers source{{"x-amz-copy-source", "b/k"}};
  const std::uint64_t stored = figure(site4, "stored_bytes");
  EXPECT_EQ(call(site2, "PUT", "/b/copy", "", source).status, 200);
  EXPECT_EQ(call(site4, "PUT", "/other/copy", "", source).status, 200);
  EXPECT_EQ(figure(site2, "bytes_fetched"), 0);
  EXPECT_EQ(figure(site4, "stored_bytes"), stored);

  for (const std::string& last : std::vector<std::string>{"/b/copy", "/other/copy"}) {
    call(site4, "DELETE", "/b/k?versionId=" + version);
    spread();
    const Received read = call(site4, "GET", last);
    EXPECT_TRUE(read.body == content) << read.head;
    call(site4, "DELETE", last + "?versionId=" + read.header("x-amz-version-id"));
  }
  spread();
  EXPECT_EQ(figure(site4, "objects"), 0);
}

TEST_F(S3Faults, ASlowCopyKeepsItsClientWaitingWithBlanks) {
  call(site4, "PUT", "/b/k", noise(100'000, 1));
  call(site4, "PUT", "/other");
  spread();
  // The copy has to wait for a place, since it reads the content for a new checksum.
  for (std::size_t count = 0; count < Backend::kMaxTransfers; ++count) {
    connect(site4, {.sent = signed_request("GET", "/b/k"), .reads = false});
  }
  const Headers summed{{"x-amz-copy-source", "b/k"}, {"x-amz-checksum-algorithm", "SHA1"}};
  sim->world().run_for(1s);
  for (const char* outcome : {"<Error><Code>SlowDown", "<CopyObjectResult"}) {
    const Received late = call(site4, "PUT", "/other/k", "", summed);
    EXPECT_EQ(late.status, 200);
    EXPECT_EQ(late.header("Transfer-Encoding"), "chunked");
    EXPECT_THAT(late.body,
                testing::AllOf(testing::HasSubstr("\r\n1\r\n \r\n"), testing::HasSubstr(outcome),
                               testing::EndsWith(">\r\n0\r\n\r\n")));
    sim->world().run_for(50s);
  }
}

TEST_F(S3Faults, ContentOutOfReachIsUnavailableAndNeverMissing) {
  const std::string content = noise(3 * kMiB, 1);
  call(site4, "PUT", "/b/k", content);
  spread();
  EXPECT_EQ(call(site2, "GET", "/b/k", "", {{"range", "bytes=0-0"}}).status, 206);
  sim->internet().partition({site4});
  EXPECT_EQ(call(site7, "HEAD", "/b/k").status, 200);
  EXPECT_EQ(code(site7, "/b/k"), "ServiceUnavailable");
  const Received cut_short = call(site2, "GET", "/b/k");
  EXPECT_EQ(cut_short.header("Content-Length"), std::to_string(content.size()));
  EXPECT_TRUE(cut_short.body == content.substr(0, kMiB));
  EXPECT_EQ(call(site4, "PUT", "/b/written", "while cut off").status, 200);
}

TEST_F(S3Faults, ADownloadInRangesLeavesACopyForTheNeighbours) {
  const std::string content = noise(4 * kMiB + 1, 1);
  call(site4, "PUT", "/b/k", content);
  spread();
  for (const char* range :
       {"bytes=3000000-", "bytes=3000000-", "bytes=0-999999", "bytes=1000000-2999999"}) {
    EXPECT_EQ(figure(site2, "objects"), 0);
    EXPECT_EQ(call(site2, "GET", "/b/k", "", {{"range", range}}).status, 206);
    spread();
  }
  EXPECT_LT(figure(site2, "bytes_fetched"), content.size() + 1000);
  sim->internet().partition({site4});
  EXPECT_TRUE(call(site7, "GET", "/b/k").body == content);
}

TEST_F(S3Faults, ADownloadThatDoesNotFitIsNotFetchedTwice) {
  set_quota(site2, 2 * kMiB);
  const std::size_t size = 48 * kMiB;
  call(site4, "PUT", "/b/k", noise(size, 1));
  spread();
  for (const char* range : {"bytes=0-16777215", "bytes=16777216-"}) {
    EXPECT_EQ(call(site2, "GET", "/b/k", "", {{"range", range}}).status, 206);
  }
  spread();
  EXPECT_LT(figure(site2, "bytes_fetched"), size + size / 2);
}

TEST_F(S3Faults, TwoSitesThatUndoOneDeletionAgreeOnOneVersion) {
  const std::string version = call(site4, "PUT", "/b/k", "data").header("x-amz-version-id");
  const std::string marker = call(site4, "DELETE", "/b/k").header("x-amz-version-id");
  spread();
  sim->internet().partition({site2});
  for (const SiteId site : {site2, site8}) {
    EXPECT_EQ(call(site, "DELETE", "/b/k?versionId=" + marker).status, 204);
  }
  sim->internet().heal();
  spread();
  const Received read = call(site7, "GET", "/b/k");
  EXPECT_EQ(read.body, "data");
  EXPECT_EQ(read.header("x-amz-version-id"), version);
  const std::string listing = call(site7, "GET", "/b?versions").body;
  EXPECT_EQ(listing.find("<Version>"), listing.rfind("<Version>"));
  call(site7, "DELETE", "/b/k?versionId=" + version);
  EXPECT_EQ(call(site7, "GET", "/b?versions").element("Key"), "");
}

using WrongSiteClock = SimS3;

TEST_F(WrongSiteClock, RefusesNoClientAndDropsNoUpload) {
  const std::string upload = begin_upload(site4);
  for (const Duration error :
       {Duration(std::chrono::years(5)), -SimRuntime::kBeginning.time_since_epoch()}) {
    sim->set_clock_error(site4, error);
    EXPECT_EQ(call(site4, "PUT", "/b/outvoted", "content").status, 200);
    sim->internet().partition({site4});
    restart(site4);
    EXPECT_EQ(call(site4, "PUT", "/b/alone", "content").status, 200);
    sim->world().run_for(1h);
    EXPECT_EQ(call(site4, "GET", upload).status, 200);
    sim->internet().heal();
  }
}

}  // namespace
}  // namespace fog::s3
