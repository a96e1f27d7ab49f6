#include <sys/stat.h>

#include <algorithm>
#include <random>
#include <string>
#include <vector>

#include <gmock/gmock.h>

#include "fog/fuse/answer.hpp"
#include "fog/fuse/block_cache.hpp"
#include "fog/fuse/file_names.hpp"
#include "fog/fuse/inode_numbers.hpp"
#include "fog/fuse/layout.hpp"
#include "fog/fuse/metadata.hpp"
#include "fog/fuse/read_ahead.hpp"
#include "fog/fuse/scratch_file.hpp"
#include "fog/testing/content.hpp"
#include "fog/testing/environment.hpp"

namespace fog::fuse {
namespace {

using Source = Layout::Source;

std::vector<Layout::Piece> runs_of(const std::vector<Source>& bytes, std::size_t offset,
                                   std::size_t length) {
  std::vector<Layout::Piece> runs;
  for (std::size_t at = offset; at < std::min(offset + length, bytes.size()); ++at) {
    if (runs.empty() || runs.back().source != bytes[at]) {
      runs.push_back({bytes[at], at, 0});
    }
    ++runs.back().length;
  }
  return runs;
}

TEST(Layout, AgreesWithAnArrayOfBytes) {
  for (unsigned seed = 0; seed < 200; ++seed) {
    std::mt19937 random(seed);
    std::vector<Source> model(random() % 40, Source::stored);
    Layout layout(model.size());
    for (int step = 0; step < 30; ++step) {
      const std::size_t offset = random() % 50;
      const std::size_t length = random() % 12;
      if (random() % 6 == 0) {
        layout.resize(offset);
        model.resize(offset, Source::zeros);
      } else {
        const Source source = random() % 4 == 0 ? Source::zeros : Source::staged;
        layout.assign(offset, length, source);
        for (std::size_t at = offset; at < offset + length; ++at) {
          model.resize(std::max(model.size(), at + 1), Source::zeros);
          model[at] = source;
        }
      }
      ASSERT_EQ(layout.size(), model.size()) << seed;
      ASSERT_EQ(layout.pieces(0, 100), runs_of(model, 0, 100)) << seed;
      ASSERT_EQ(layout.pieces(length, offset), runs_of(model, length, offset)) << seed;
      ASSERT_EQ(layout.piece_count(), runs_of(model, 0, 100).size()) << seed;
    }
  }
}

TEST(ScratchFile, SpansMemoryAndAFileWithoutAName) {
  const TempDir directory;
  ScratchFile staged(directory.path());
  const std::string data = noise(3 * ScratchFile::kInMemory, 1);
  for (const std::uint64_t offset : {std::uint64_t{5}, std::uint64_t{1} << 40}) {
    ASSERT_TRUE(staged.write(offset, data));
    std::string read(data.size() - 1, '\0');
    ASSERT_TRUE(staged.read(offset + 1, read));
    EXPECT_TRUE(reads_as(read, data.substr(1)));
  }
  EXPECT_TRUE(std::filesystem::is_empty(directory.path()));
}

TEST(Metadata, IsStoredAsTheManualSays) {
  const Metadata link{.mode = S_IFLNK | 0777,
                      .owner = {1000, 100},
                      .atime = {-2, 5},
                      .mtime = {1700000000, 123456789},
                      .ctime = {1700000001, 0},
                      .target = "../x",
                      .xattrs = {{"user.k", std::string("\0v", 2)}},
                      .foreign = {{"content-type", "text/plain"}}};
  const Attributes stored{{"mode", "120777"},
                          {"uid", "1000"},
                          {"gid", "100"},
                          {"atime", "-2.000000005"},
                          {"mtime", "1700000000.123456789"},
                          {"ctime", "1700000001.000000000"},
                          {"target", "../x"},
                          {"xattr.user.k", std::string("\0v", 2)},
                          {"content-type", "text/plain"}};
  EXPECT_EQ(link.encode(), stored);
  const Metadata read = Metadata::of_file({.attributes = stored}, {});
  EXPECT_EQ(read.encode(), stored);
  EXPECT_EQ(read.xattrs, link.xattrs);
}

TEST(Metadata, HasDefaultsForWhatIsMissingOrMalformed) {
  Version version{.attributes = {{"mode", "rwx"}, {"uid", "-1"}, {"mtime", "1.-5"}},
                  .time = WallTime(7s + 9ns)};
  const Metadata file = Metadata::of_file(version, {5, 6});
  EXPECT_EQ(file.mode, S_IFREG | 0644);
  EXPECT_EQ(file.owner.uid, 5);
  EXPECT_EQ(file.mtime.tv_sec, 7);
  EXPECT_EQ(file.mtime.tv_nsec, 9);
  EXPECT_EQ(Metadata::of_folder(version, {}).mode, S_IFDIR | 0755);
  for (const char* impossible : {"40700", "120700", "700", "170700"}) {
    version.attributes["mode"] = impossible;
    EXPECT_EQ(Metadata::of_file(version, {}).mode, S_IFREG | 0700) << impossible;
  }
}

TEST(FileNames, FollowTheLimitsOfKeysAndOfTheKernel) {
  for (const std::string& name :
       std::vector<std::string>{"", ".", "..", ".cid", {"a\0b", 3}, std::string(256, 'n')}) {
    EXPECT_FALSE(can_be_shown("", name)) << name;
  }
  EXPECT_TRUE(can_be_shown("d/", ".cid"));
  const std::string longest = std::string(1022, 'd') + "/f";
  EXPECT_TRUE(check_path(longest));
  EXPECT_EQ(check_path(longest, true).error().number, ENAMETOOLONG);
  EXPECT_TRUE(check_path("d/żółw 🐢"));
  EXPECT_EQ(check_path("d/caf\xe9").error().number, EILSEQ);
}

TEST(Errno, TellsAFullDiskFromAllElse) {
  EXPECT_EQ(Errno(Error(Code::no_space, "full")).number, ENOSPC);
  EXPECT_EQ(Errno(not_found("content that nobody holds")).number, EIO);
  EXPECT_EQ(Errno(unavailable("no answer")).number, EIO);
}

TEST(ReadAhead, GrowsWithARunAndEndsWithAJump) {
  constexpr std::uint64_t kRead = 128 << 10;
  ReadAhead ahead;
  std::vector<std::uint64_t> reaches(100);
  for (std::uint64_t read = 0; read < reaches.size(); ++read) {
    reaches[read] = ahead.reach((read ^ 1) * kRead, kRead);  // Each pair is swapped.
  }
  EXPECT_EQ(reaches[0], 2 * kRead);
  EXPECT_EQ(reaches[8], kMiB + 2 * kRead + 2 * kMiB);
  EXPECT_EQ(reaches.back(), ReadAhead::kAllTheRest);
  EXPECT_EQ(ahead.reach(50 * kMiB, kRead), 50 * kMiB + kRead);
}

TEST(BlockCache, DropsWhatWasUsedLongestAgo) {
  BlockCache cache(25'000);
  const auto place = [](std::uint64_t index) { return BlockCache::Place{cid_of("x"), index}; };
  cache.add(place(0), Bytes(noise(10'000, 0)));
  cache.add(place(1), Bytes(noise(10'000, 1)));
  EXPECT_TRUE(cache.find(place(0)));
  cache.add(place(2), Bytes(noise(10'000, 2)));
  EXPECT_FALSE(cache.find(place(1)));
  EXPECT_EQ(cache.find(place(0)).value().view(), noise(10'000, 0));
  EXPECT_FALSE(cache.find({cid_of("y"), 0}));
}

TEST(InodeNumbers, FollowRenamesAndNeverCoincide) {
  InodeNumbers numbers;
  const std::uint64_t first = numbers.of({1, "a"});
  EXPECT_NE(first, numbers.of({2, "a"}));
  numbers.move({1, "a"}, {1, "b"});
  EXPECT_EQ(numbers.of({1, "b"}), first);
  const std::uint64_t second = numbers.of({1, "a"});
  EXPECT_NE(second, first);
  numbers.move({1, "a"}, {1, "c"});
  EXPECT_EQ(numbers.of({1, "c"}), second);
  EXPECT_THAT(numbers.of({1, "a"}), testing::Not(testing::AnyOf(first, second)));
}

}  // namespace
}  // namespace fog::fuse
