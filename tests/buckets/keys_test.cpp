// What a bucket does within one site.

#include <algorithm>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include <gmock/gmock.h>

#include "fog/base/name_limits.hpp"
#include "fog/buckets/notes.hpp"
#include "fog/testing/content.hpp"
#include "fog/testing/matchers.hpp"
#include "sim_bucket.hpp"

namespace fog {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

class Keys : public testing::Test {
 protected:
  Keys() { bucket.create(0).value(); }

  pb::StatKey::Reply stat_path(const std::string& path) {
    pb::StatKey request;
    request.set_key(path);
    request.set_as_folder_too(true);
    return cluster->run(0, bucket.at(0).stat(request)).value();
  }

  std::unique_ptr<SimCluster> cluster = simulate_random_tree(1);
  SimBucket bucket{*cluster};
};

Names model_listing(const std::set<std::string>& keys, const pb::ListKeys& request) {
  std::set<std::string> entries;
  for (const std::string& key : keys) {
    const std::string& delimiter = request.delimiter();
    const std::size_t at =
        delimiter.empty() ? key.npos : key.find(delimiter, request.prefix().size());
    const std::string entry = at == key.npos ? key : key.substr(0, at + delimiter.size());
    if (key.starts_with(request.prefix()) && entry > request.start_after()) {
      entries.insert(entry);
    }
  }
  return {entries.begin(), entries.end()};
}

// The writes are not waited for, so the listings see both the disk and the journal.
TEST_F(Keys, ListingsAgreeWithAModel) {
  World& world = cluster->world();
  const Names letters{"a", "b", "/", ".", "0", "é", std::string(1, '\0')};
  const auto text = [&](std::uint64_t shortest, std::uint64_t longest) {
    std::string made;
    for (auto left = shortest + world.below(longest - shortest + 1); left > 0; --left) {
      made += letters[world.below(letters.size())];
    }
    return made;
  };
  std::set<std::string> model;
  for (int step = 0; step < 600; ++step) {
    const std::string key = text(1, 4);
    if (const auto victim = model.lower_bound(key); victim != model.end() && world.chance(0.35)) {
      ASSERT_TRUE(succeeded(bucket.commit(0, {change_of(*victim, pb::KeyChange::REMOVE)}, false)));
      model.erase(victim);
    } else {
      ASSERT_TRUE(succeeded(bucket.write(0, change_of(key), "content", false)));
      model.insert(key);
    }
    pb::ListKeys request;
    request.set_prefix(text(0, 2));
    request.set_delimiter(text(0, 2));
    request.set_start_after(text(0, 3));
    request.set_limit(1 + world.below(20));
    Names listed;
    for (const auto& entry : bucket.list(0, request)) {
      listed.push_back(entry.key());
    }
    ASSERT_EQ(listed, model_listing(model, request)) << "at step " << step;
  }
  EXPECT_EQ(cluster->site(0).counters()["keys"], model.size());
}

TEST_F(Keys, AKeyAFolderMarkerAndAKeyInsideCoexist) {
  bucket.put(0, "a.txt", "sorts between a and a/").value();
  bucket.put(0, "a0", "sorts after a/").value();
  EXPECT_EQ(stat_path("a").ByteSizeLong(), 0U);

  bucket.put(0, "a/", "").value();
  EXPECT_TRUE(stat_path("a").has_marker());
  EXPECT_FALSE(stat_path("a").has_children());

  bucket.put(0, "a", "file").value();
  bucket.put(0, "a/b", "inside").value();
  const pb::StatKey::Reply all = stat_path("a");
  EXPECT_TRUE(all.has_current() && all.has_marker() && all.has_children());

  bucket.remove(0, "a/").value();
  EXPECT_TRUE(stat_path("a").has_children());
  bucket.remove(0, "a/b").value();
  EXPECT_FALSE(stat_path("a").has_children());
}

TEST_F(Keys, OneUnmetConditionStopsTheWholeCommit) {
  const pb::Version first = bucket.put(0, "guard", "1").value();
  bucket.put(0, "other", "kept").value();
  const pb::Version second = bucket.put(0, "guard", "2").value();

  std::vector<pb::KeyChange> guards(3, change_of("guard"));
  guards[0].set_if_absent(true);
  guards[1].set_if_version(id_of(first));
  guards[2].set_if_content(first.content().cid());
  guards.push_back(change_of("missing", pb::KeyChange::REMOVE));
  guards[3].set_if_present(true);
  const pb::KeyChange removal = change_of("other", pb::KeyChange::REMOVE);
  for (const pb::KeyChange& guard : guards) {
    EXPECT_TRUE(fails_with(bucket.commit(0, {removal, guard}), Code::condition_not_met));
  }
  EXPECT_TRUE(reads_as(bucket.get(0, "other"), "kept"));

  guards[1].set_if_version(id_of(second));
  EXPECT_TRUE(succeeded(bucket.commit(0, {removal, guards[1]})));
  EXPECT_THAT(bucket.keys(0), ElementsAre("guard"));
}

TEST_F(Keys, ExactlyOneOfManySimultaneousCreationsWins) {
  pb::CommitKeys request;
  pb::KeyChange& change = *request.add_changes() = change_of("lock");
  *change.mutable_content() = bucket.put(0, "source", "content").value().content();
  change.set_if_absent(true);
  std::vector<Future<Result<pb::CommitKeys::Reply>>> tries;
  tries.reserve(20);
  for (int count = 0; count < 20; ++count) {
    tries.push_back(cluster->spawn(0, bucket.at(0).commit(request)));
  }
  cluster->world().run_for(1s);
  EXPECT_EQ(std::ranges::count_if(tries, [](const auto& one) { return one.value().has_value(); }),
            1);
}

TEST_F(Keys, RefusesWhatPassesALimit) {
  EXPECT_TRUE(succeeded(bucket.put(0, std::string(kMaxKeyBytes, 'k'), "")));
  for (const std::string& key :
       Names{"", std::string(kMaxKeyBytes + 1, 'k'), "\xff", "\xc3", "\xc0\xaf", "\xed\xa0\x80"}) {
    EXPECT_TRUE(fails_with(bucket.put(0, key, ""), Code::bad_input));
  }
  pb::KeyChange change = change_of("key");
  change.add_attributes()->set_value(std::string(kMaxAttributeBytes, 'v'));
  EXPECT_TRUE(succeeded(bucket.write(0, change, "")));
  EXPECT_TRUE(fails_with(bucket.commit(0, {change, change}), Code::bad_input, "twice"));
  change.add_attributes()->set_name("n");
  EXPECT_TRUE(fails_with(bucket.write(0, change, ""), Code::bad_input, "attributes"));
}

TEST_F(Keys, NoPrefixOrKeyShowsANote) {
  ASSERT_TRUE(succeeded(bucket.put(0, "key", "content")));
  const Cid object = cid_of("content");
  buckets::Replica& replica = bucket.at(0).replica();
  const buckets::Revision write = [](const buckets::Notes&) { return std::string("note"); };
  ASSERT_TRUE(succeeded(cluster->run(0, buckets::revise_notes(replica, object, write))));

  pb::ListKeys request;
  request.set_select(pb::ListKeys::VERSIONS);
  EXPECT_EQ(bucket.list(0, request).size(), 1U);
  request.set_prefix("\xff");
  EXPECT_EQ(bucket.list(0, request).size(), 0U);
  EXPECT_EQ(bucket.versions(0, buckets::note_key(object)).size(), 0U);
  EXPECT_EQ(cluster->run(0, buckets::read_notes(replica, object)).value().size(), 1U);
}

TEST_F(Keys, RenameKeepsToItsRuleAboutTheTarget) {
  for (const char* key : {"a/", "a/x", "a/y/z", "ab", "empty/", "full/f"}) {
    bucket.put(0, key, key).value();
  }
  const auto rename = [&](const char* from, const char* to, pb::RenameKeys::Overwrite overwrite) {
    pb::RenameKeys request = SimBucket::renaming(from, to);
    request.set_overwrite(overwrite);
    return bucket.rename(0, request);
  };
  using Rule = pb::RenameKeys;
  EXPECT_TRUE(fails_with(rename("a/", "full/", Rule::EMPTY_FOLDER), Code::condition_not_met));
  EXPECT_TRUE(fails_with(rename("a/", "empty/", Rule::NOTHING), Code::condition_not_met));
  EXPECT_TRUE(fails_with(rename("ab", "full/f", Rule::NOTHING), Code::condition_not_met));
  EXPECT_TRUE(fails_with(rename("a/", "a/y/", Rule::ANYTHING), Code::bad_input));
  EXPECT_TRUE(fails_with(rename("a", "b", Rule::ANYTHING), Code::not_found));
  EXPECT_EQ(rename("a/", "empty/", Rule::EMPTY_FOLDER).value().moved(), 3U);
  EXPECT_EQ(rename("ab", "full/f", Rule::ANYTHING).value().moved(), 1U);
  EXPECT_THAT(bucket.keys(0), ElementsAre("empty/", "empty/x", "empty/y/z", "full/f"));
  EXPECT_TRUE(reads_as(bucket.get(0, "full/f"), "ab"));
}

// Many keys are read by a scan, which the deleted ones in between cut short.
TEST_F(Keys, ARenameAmongDeletedKeysReplacesWhatIsThere) {
  bucket.put_many(0, "a/", 200);
  bucket.rename(0, SimBucket::renaming("a/", "b/")).value();
  Names expected = bucket.keys(0);
  std::vector<pb::KeyChange> few;
  for (int number = 0; number < 200; number += 10) {
    few.push_back(change_of(fmt::format("a/{:06}", number)));
    *few.back().mutable_content() = bucket.stat(0, "b/000000").value().version().content();
  }
  bucket.commit(0, few).value();
  EXPECT_EQ(bucket.rename(0, SimBucket::renaming("a/", "b/")).value().moved(), few.size());
  EXPECT_EQ(bucket.keys(0), expected);
  EXPECT_THAT(bucket.conflicts(0), IsEmpty());
  for (const std::string number : {"000000", "000190"}) {
    EXPECT_EQ(bucket.versions(0, "a/" + number).size(), 4U);
    EXPECT_EQ(bucket.versions(0, "b/" + number).size(), 2U);
  }
}

TEST_F(Keys, ARenameThatFailsLateChangesNothing) {
  bucket.put_many(0, "a/", 600);
  bucket.put(0, "a/" + std::string(kMaxKeyBytes - 2, 'z'), "").value();
  EXPECT_TRUE(fails_with(bucket.rename(0, SimBucket::renaming("a/", "bb/")), Code::bad_input));
  bucket.put(0, "next", "").value();
  EXPECT_THAT(bucket.keys(0, "bb/"), IsEmpty());
  EXPECT_EQ(bucket.keys(0, "a/").size(), 601U);
}

TEST_F(Keys, ALargeRenameIsWholeOrAbsentAfterAPowerLoss) {
  constexpr std::size_t kCount = 400;
  bucket.put_many(0, "old/", kCount);
  const MemoryDisk::Content before = cluster->disk(0).content();
  const auto begin = [&] {
    replace_disk(*cluster, 0, before);
    return cluster->spawn(0, bucket.at(0).rename(SimBucket::renaming("old/", "new/")));
  };
  const Instant start = cluster->world().now();
  {
    const auto undisturbed = begin();
    cluster->world().run_until([&] { return undisturbed.ready(); }, 1h);
  }
  const Duration whole = cluster->world().now() - start;

  std::set<std::size_t> outcomes;
  for (int tenths = 1; tenths <= 11; ++tenths) {
    begin();
    cluster->world().run_for(whole * tenths / 10);
    cluster->power_off(0, 0.3);
    cluster->start(0).value();
    const std::size_t moved = bucket.keys(0, "new/").size();
    outcomes.insert(moved);
    EXPECT_EQ(bucket.keys(0, "old/").size(), kCount - moved);
    cluster->world().run_for(1min);
    EXPECT_EQ(count_rows(*cluster, 0, Table::log), 0U);
  }
  EXPECT_THAT(outcomes, ElementsAre(0, kCount));
}

TEST_F(Keys, AWriteFromAStaleBasisIsAConflictThoughARenameMakesNoneStale) {
  bucket.put(0, "d/file", "opened").value();
  pb::KeyChange closing = change_of("e/file");
  *closing.mutable_based_on()->mutable_editions() = bucket.stat(0, "d/file").value().basis();
  bucket.rename(0, SimBucket::renaming("d/", "e/")).value();
  bucket.write(0, closing, "first to close").value();
  EXPECT_THAT(bucket.conflicts(0), IsEmpty());

  bucket.write(0, closing, "second to close").value();
  EXPECT_THAT(bucket.conflicts(0), ElementsAre("e/file"));
  EXPECT_TRUE(
      reads_as(bucket.read(0, bucket.versions(0, "e/file")[1].version()), "first to close"));

  *closing.mutable_based_on()->mutable_editions() = bucket.stat(0, "e/file").value().basis();
  bucket.write(0, closing, "has seen both").value();
  EXPECT_THAT(bucket.conflicts(0), IsEmpty());
}

TEST_F(Keys, AFullDiskRefusesWritesServesReadsAndRecovers) {
  bucket.put(0, "key", "content").value();
  cluster->disk(0).set_full(true);
  EXPECT_TRUE(fails_with(bucket.commit(0, {change_of("key")}), Code::no_space));
  EXPECT_TRUE(fails_with(bucket.commit(0, {change_of("key")}, false), Code::no_space));
  EXPECT_THAT(bucket.keys(0), ElementsAre("key"));
  EXPECT_TRUE(reads_as(bucket.get(0, "key"), "content"));
  cluster->disk(0).set_full(false);
  EXPECT_TRUE(succeeded(bucket.put(0, "more", "content")));
}

}  // namespace
}  // namespace fog
