#include "fog/base/files.hpp"

#include "fog/testing/environment.hpp"
#include "fog/testing/matchers.hpp"

namespace fog {
namespace {

namespace fs = std::filesystem;

TEST(ReplacementFile, LeavesNoTraceUntilCommitted) {
  const TempDir dir;
  const std::string path = dir.write("file", "old");
  {
    ReplacementFile file = ReplacementFile::create(path).value();
    ASSERT_TRUE(succeeded(file.write("new")));
  }
  EXPECT_EQ(content_of(path), "old");
  EXPECT_EQ(std::distance(fs::directory_iterator(dir.path()), {}), 1);
}

TEST(ReplacementFile, KeepsPermissionsAndSymbolicLinks) {
  const TempDir dir;
  fs::permissions(dir.write("file", "old"), fs::perms::owner_all);
  fs::create_symlink("file", dir / "link");
  ASSERT_TRUE(succeeded(write_file(dir / "link", "new")));
  EXPECT_TRUE(fs::is_symlink(dir / "link"));
  EXPECT_EQ(content_of(dir / "file"), "new");
  EXPECT_EQ(fs::status(dir / "file").permissions(), fs::perms::owner_all);
}

TEST(ReadFile, NamesTheFileThatIsMissingOrTooLarge) {
  const TempDir dir;
  EXPECT_TRUE(fails_with(read_file(dir / "absent", 9), Code::bad_input, "absent: No such file"));
  EXPECT_TRUE(fails_with(read_file(dir.write("big", "1234"), 3), Code::bad_input, "big: larger"));
  EXPECT_EQ(read_file(dir / "big", 4).value(), "1234");
}

}  // namespace
}  // namespace fog
