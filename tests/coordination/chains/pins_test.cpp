#include "fog/coordination/sandbox/pins.hpp"

#include <random>
#include <set>

#include "fog/base/operator_limits.hpp"
#include "fog/net/local/packet.hpp"
#include "fog/testing/matchers.hpp"

namespace fog {
namespace {

pb::Version version_that_is(bool deleted) {
  pb::Version version;
  version.set_deleted(deleted);
  version.mutable_stamp()->mutable_id()->set_writer(~0ULL);
  version.mutable_stamp()->mutable_id()->set_sequence(~0ULL);
  version.mutable_content()->set_cid(std::string(36, 'c'));
  version.mutable_content()->set_size(~0ULL);
  version.mutable_content()->set_holder(std::string(63, 'h'));
  return version;
}

// Through all pages, as ChainView does it.
std::vector<std::string> list_through(const Pins& pins, const std::set<std::string>& keys,
                                      std::size_t limit) {
  std::vector<std::string> listed;
  pb::ListKeys request;
  request.set_limit(limit);
  for (bool more = true; more;) {
    pb::ListKeys::Reply page;
    auto next = keys.upper_bound(request.start_after());
    std::string last;
    for (; next != keys.end() && std::cmp_less(page.entries_size(), limit); ++next) {
      page.add_entries()->set_key(last = *next);
    }
    page.set_more(next != keys.end());
    pins.correct(request, page);
    EXPECT_LE(page.entries_size(), limit);
    for (const auto& entry : page.entries()) {
      listed.push_back(last = entry.key());
    }
    request.set_start_after(last);
    more = page.more();
  }
  return listed;
}

TEST(Pins, PagesOfAnySizeListEachOfTheChainsKeysOnce) {
  for (unsigned seed = 1; seed <= 200; ++seed) {
    std::mt19937 random(seed);
    Pins pins{pb::Step()};
    std::set<std::string> at_site;
    std::vector<std::string> expected;
    for (char letter = 'a'; letter <= 'p'; ++letter) {
      const std::string key(1, letter);
      bool is_there = random() % 2 == 0;
      if (is_there) {
        at_site.insert(key);
      }
      if (random() % 2 == 0) {
        is_there = random() % 2 == 0;
        pins.note_written(key, version_that_is(!is_there));
      }
      if (is_there) {
        expected.push_back(key);
      }
    }
    EXPECT_EQ(list_through(pins, at_site, 1 + seed % 5), expected) << "seed " << seed;
  }
}

TEST(Pins, AKeyDeepInAFolderListsAsThatFolder) {
  Pins pins{pb::Step()};
  pins.note_written("in/a/b/c", version_that_is(false));
  pins.note_written("in/kept/", version_that_is(true));
  pins.note_written("out", version_that_is(false));
  pb::ListKeys request;
  request.set_prefix("in/");
  request.set_delimiter("/");
  request.set_limit(10);
  pb::ListKeys::Reply page;
  page.add_entries()->set_key("in/kept/");
  pins.correct(request, page);
  ASSERT_EQ(page.entries_size(), 2);
  EXPECT_EQ(page.entries(0).key(), "in/a/");
  EXPECT_EQ(page.entries(1).key(), "in/kept/");
}

TEST(Pins, AtTheirLimitsTheyFitInAPacketWithTheLongestOutput) {
  Pins pins{pb::Step()};
  const auto key = [](std::size_t number) {
    return fmt::format("{:0{}}", number, kMaxPinnedBytes / kMaxPins);
  };
  for (std::size_t number = 0; number < kMaxPins; ++number) {
    ASSERT_TRUE(succeeded(pins.note_read(key(number), version_that_is(false))));
  }
  EXPECT_TRUE(fails_with(pins.check_room({"another"}), Code::bad_input, "4000 keys"));
  EXPECT_TRUE(succeeded(pins.check_room({key(7)})));

  pb::StepOutcome outcome;
  pins.copy_to(outcome);
  EXPECT_LT(outcome.ByteSizeLong() + 2 * kMaxOperatorOutput + (16 << 10), Packet::kMaxEnvelope);

  pins.release(key(7));
  EXPECT_TRUE(succeeded(pins.check_room({"another"})));
  EXPECT_FALSE(pins.check_room({std::string(3000, 'k')}));
}

}  // namespace
}  // namespace fog
