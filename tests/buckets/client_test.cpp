// The client library, against real sites.

#include <future>
#include <string>
#include <vector>

#include <gmock/gmock.h>

#include "fog/client/bucket.hpp"
#include "fog/client/bucket_watch.hpp"
#include "fog/client/copies.hpp"
#include "fog/clusters/real_cluster.hpp"
#include "fog/testing/content.hpp"
#include "fog/testing/matchers.hpp"

namespace fog {
namespace {

class BucketClient : public testing::Test {
 protected:
  static RealCluster& started(RealCluster& cluster) {
    cluster.start();
    return cluster;
  }
  BucketClient() {
    create_bucket(a, {.name = "photos"}).value();
    EXPECT_TRUE(eventually([&] { return at_b.list({}).has_value(); }));
  }

  static Result<std::string> read(Client& client, const Version& version) {
    return client.get(version.content.cid, {.holder = version.content.holder});
  }

  RealCluster cluster{RealCluster::kPair};
  Client a = started(cluster).client("a");
  Client b = cluster.client("b");
  Bucket at_a{a, "photos"};
  Bucket at_b{b, "photos"};
};

TEST_F(BucketClient, WritesContentOfPiecesAndKeepsItsAttributes) {
  const std::string base = noise(3 * kMiB, 1);
  const Version original = at_a.put("base", base).value();
  const Attributes attributes{{"mode", "100600"}, {std::string("\0\xff", 2), "any bytes"}};
  const auto fill = [&](ContentWriter& writer) -> Status {
    FOG_TRY(writer.append("head"));
    FOG_TRY(writer.append_from(original.content, 4, 2 * kMiB));
    return writer.append_zeros(kMiB + 1);
  };
  const Version made = at_b.write({{.key = "made", .attributes = attributes}}, fill).value().at(0);
  ASSERT_TRUE(at_b.settle(1min).value());

  const Version seen = at_a.stat("made").value();
  EXPECT_EQ(seen.id, made.id);
  EXPECT_EQ(seen.basis, made.basis);
  EXPECT_EQ(seen.writer, "b");
  EXPECT_EQ(seen.attributes, attributes);
  EXPECT_TRUE(
      reads_as(read(a, seen), "head" + base.substr(4, 2 * kMiB) + std::string(kMiB + 1, '\0')));
}

TEST_F(BucketClient, AWriteThatFailsLeavesNoKeyAndTheClientUsable) {
  const std::string content = noise(4 * kMiB, 2);
  const auto gives_up = [&](ContentWriter& writer) -> Status {
    FOG_TRY(writer.append(content));
    return failed("the source broke");
  };
  EXPECT_TRUE(fails_with(at_a.write({{.key = "key"}}, gives_up), Code::failed, "source broke"));
  EXPECT_TRUE(fails_with(Bucket(a, "missing").put("key", content), Code::not_found, "no bucket"));
  EXPECT_TRUE(fails_with(Bucket(a, "missing").put("key", "small"), Code::not_found, "no bucket"));
  const auto endless = [](ContentWriter& writer) { return writer.append_zeros(~0ULL); };
  EXPECT_TRUE(fails_with(at_a.write({{.key = "key"}}, endless), Code::bad_input, "zeros"));
  EXPECT_TRUE(fails_with(at_a.stat("key"), Code::not_found, "no key"));
}

TEST_F(BucketClient, ALeasedObjectStaysUntilTheNextLeaseLeavesItOut) {
  const std::vector objects{a.put("first").value().cid, a.put("second").value().cid};
  Client lessee = cluster.client("a");
  ASSERT_TRUE(succeeded(lessee.lease(objects)));
  for (const Cid& object : objects) {
    Copies(a).unpin(object, true).value();
  }
  ASSERT_TRUE(succeeded(lessee.lease(std::span(objects).first(1))));
  EXPECT_TRUE(eventually([&] { return a.status().value().figures["objects"] == 1; }));
  EXPECT_TRUE(reads_as(a.get(objects[0]), "first"));

  EXPECT_TRUE(fails_with(lessee.sync(), Code::bad_input));
  EXPECT_TRUE(eventually([&] { return a.status().value().figures["objects"] == 0; }));
}

TEST_F(BucketClient, AListingOfLargeEntriesComesInSeveralPages) {
  const Content content = at_a.put("source", "content").value().content;
  const Attributes large{{"x", std::string(kMaxAttributeBytes - 1, 'x')}};
  for (int number = 0; number < 100; ++number) {
    const Change change{.key = fmt::format("large/{:03}", number),
                        .content = content,
                        .content_from = "source",
                        .attributes = large};
    at_a.commit({change}, {.wait_for_disk = false}).value();
  }
  ASSERT_EQ(at_a.rename({.from = "large/", .to = "moved/", .prefix = true}).value(), 100U);
  ASSERT_TRUE(at_a.settle(1min).value());
  std::size_t count = 0;
  ListOptions options{.prefix = "moved/"};
  for (bool more = true; more;) {
    const Listing page = at_b.list(options).value();
    count += page.entries.size();
    more = page.more;
    options.start_after = page.entries.back().key;
  }
  EXPECT_EQ(count, 100U);
}

TEST_F(BucketClient, AWatchReportsOthersChangesAndNotItsOwn) {
  BucketWatch watch = BucketWatch::open(cluster.directory("a"), "photos", 7).value();
  at_a.write({{.key = "own"}}, [](ContentWriter&) { return ok(); }, {.origin = 7}).value();
  at_b.put("remote", "content").value();
  BucketEvents news = watch.next().value();
  ASSERT_EQ(news.events.size(), 1U);
  EXPECT_EQ(news.events[0].key, "remote");
  EXPECT_TRUE(!news.overflowed && !news.events[0].existed && news.events[0].exists);

  at_a.commit({{.key = "remote", .action = Change::Action::remove}}).value();
  news = watch.next().value();
  EXPECT_TRUE(news.events.at(0).existed && !news.events.at(0).exists);

  auto blocked = std::async(std::launch::async, [&] { return watch.next(); });
  EXPECT_EQ(blocked.wait_for(50ms), std::future_status::timeout);
  watch.interrupt();
  EXPECT_TRUE(fails_with(blocked.get(), Code::failed, "interrupted"));
}

TEST_F(BucketClient, AWatchThatMissedChangesSaysSo) {
  BucketWatch watch = BucketWatch::open(cluster.directory("a"), "photos").value();
  std::vector<Change> changes(500);
  for (const char letter : {'x', 'y'}) {
    for (std::size_t number = 0; number < changes.size(); ++number) {
      changes[number].key = std::string(1000, letter) + std::to_string(number);
    }
    at_a.write(changes, [](ContentWriter&) { return ok(); }).value();
  }
  EXPECT_TRUE(watch.next().value().overflowed);

  cluster.kill("a");
  EXPECT_TRUE(fails_with(watch.next(), Code::unavailable));
  cluster.start({"a"});
  EXPECT_TRUE(watch.next().value().overflowed);
  at_a.put("after", "").value();
  EXPECT_EQ(watch.next().value().events.at(0).key, "after");
}

TEST_F(BucketClient, WhatWasSyncedOutlastsAKill) {
  const auto fill = [](ContentWriter& writer) { return writer.append("content"); };
  at_a.write({{.key = "key"}}, fill, {.wait_for_disk = false}).value();
  ASSERT_TRUE(succeeded(a.sync()));
  cluster.kill("b");
  cluster.kill("a");
  cluster.start({"a"});
  EXPECT_TRUE(reads_as(read(a, at_a.stat("key").value()), "content"));
  const Space space = a.space().value();
  EXPECT_GT(space.total, space.available);
}

}  // namespace
}  // namespace fog
