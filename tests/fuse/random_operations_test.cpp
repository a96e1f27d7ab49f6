// The same seeded operations run in a mount and in a local directory, and must give the same.

#include <sys/mman.h>
#include <sys/xattr.h>
#include <unistd.h>

#include <array>
#include <cstdio>
#include <cstring>
#include <random>

#include <gmock/gmock.h>

#include "fog/testing/content.hpp"
#include "mounted.hpp"

namespace fog {
namespace {

namespace fs = std::filesystem;

std::string outcome(long result) {
  // POSIX lets a full folder give either.
  return result >= 0 ? "done" : ::strerrorname_np(errno == EEXIST ? ENOTEMPTY : errno);
}

std::string digest(std::string_view data) {
  return fmt::format("{} bytes, {}", data.size(), std::hash<std::string_view>()(data));
}

std::string describe(const struct stat& status) {
  return S_ISDIR(status.st_mode)
             ? fmt::format("{:o}", status.st_mode)
             : fmt::format("{:o} {} {} {}", status.st_mode, status.st_size, status.st_nlink,
                           status.st_mtime < 1000 ? status.st_mtim.tv_nsec : -1);
}

std::string describe_tree(const std::string& path) {
  const struct stat status = status_of(path);
  std::array<char, 16> note{};
  ::lgetxattr(path.c_str(), "user.note", note.data(), note.size() - 1);
  std::string text = fmt::format("{} {} ", describe(status), note.data());
  if (S_ISDIR(status.st_mode)) {
    for (const std::string& name : names_in(path)) {
      text += fmt::format("[{}: {}]", name, describe_tree(fs::path(path) / name));
    }
    return text;
  }
  return text + (S_ISLNK(status.st_mode) ? fs::read_symlink(path).native() : digest(load(path)));
}

class Player {
 public:
  Player(std::string top, unsigned seed) : top_(std::move(top)), random_(seed) {}

  // Says what it did, and how that went.
  std::string step() {
    const unsigned kind = below(24);
    Fd& file = files_[below(files_.size())];
    const std::string path = any_path();
    const std::string other = any_path();
    const off_t offset = any_size();
    const off_t length = any_size() / 2 + 1;
    const std::string result = kind < 11   ? on_path(kind, top_ + path, top_ + other, offset)
                               : kind < 16 ? open(kind, file, top_ + path)
                                           : on_file(kind - 16, file.get(), offset, length);
    return fmt::format("{} {} {} {} {}: {}", kind, path, other, offset, length, result);
  }

  void close_all() { files_ = {}; }

 private:
  unsigned below(std::size_t limit) { return static_cast<unsigned>(random_() % limit); }

  std::string any_path() {
    static constexpr std::array kNames{"/a", "/a.b", "/b", "/c"};
    std::string path = kNames[below(kNames.size())];
    while (below(3) == 0) {
      path += kNames[below(kNames.size())];
    }
    return path;
  }

  // Mostly small, and else close to where a block ends.
  off_t any_size() {
    return static_cast<off_t>(below(8) > 0 ? below(10'000) : (1 + below(2)) * kMiB - 2 + below(5));
  }

  static std::string on_path(unsigned kind, const std::string& path, const std::string& other,
                             off_t number) {
    const std::string note = std::to_string(number);
    const std::array<timespec, 2> times{{{0, UTIME_OMIT}, {5, number}}};
    struct stat status{};
    switch (kind) {
      case 0:
        return outcome(::mkdir(path.c_str(), 0750));
      case 1:
        return outcome(::rmdir(path.c_str()));
      case 2:
        return outcome(::unlink(path.c_str()));
      case 3:
      case 4:
        return outcome(::rename(path.c_str(), other.c_str()));
      case 5:
        return number % 4 == 0 ? outcome(::symlink("b", path.c_str())) : digest(load(path));
      case 6:
        return outcome(::truncate(path.c_str(), number));
      case 7:
        return outcome(::chmod(path.c_str(), 0700 | (number & 077)));
      case 8:
        return outcome(::utimensat(AT_FDCWD, path.c_str(), times.data(), AT_SYMLINK_NOFOLLOW));
      case 9:
        return outcome(::setxattr(path.c_str(), "user.note", note.data(), note.size(), 0));
      default:
        return ::lstat(path.c_str(), &status) == 0 ? describe_tree(path) : outcome(-1);
    }
  }

  static std::string open(unsigned kind, Fd& file, const std::string& path) {
    static constexpr std::array kFlags{0, O_CREAT, O_CREAT | O_EXCL, O_CREAT | O_TRUNC, O_APPEND};
    Fd opened(::open(path.c_str(), O_RDWR | O_CLOEXEC | kFlags[kind % kFlags.size()], 0640));
    if (!opened) {
      return outcome(-1);
    }
    std::swap(file, opened);
    return outcome(::close(opened.release()));
  }

  static std::string on_file(unsigned kind, int file, off_t offset, off_t length) {
    std::string data = noise(length, offset);
    struct stat status{};
    switch (kind) {
      case 0:
      case 1:
        return outcome(::pwrite(file, data.data(), data.size(), offset));
      case 2:
        return outcome(::pread(file, data.data(), data.size(), offset)) + digest(data);
      case 3:
        return outcome(::ftruncate(file, offset));
      case 4:
        return outcome(::fallocate(file,
                                   length % 2 == 0 ? 0 : FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE,
                                   offset, length));
      case 5:
        return outcome(::close(::dup(file)));
      case 6:
        return write_mapped(file, offset, data.front());
      default:
        return ::fstat(file, &status) == 0 ? describe(status) : outcome(-1);
    }
  }

  // File systems differ in when such a write sets the mtime, so this sets it.
  static std::string write_mapped(int file, off_t offset, char byte) {
    struct stat status{};
    if (::fstat(file, &status) != 0 || status.st_size == 0) {
      return "nothing to map";
    }
    void* mapping = ::mmap(nullptr, status.st_size, PROT_WRITE, MAP_SHARED, file, 0);
    if (mapping == MAP_FAILED) {
      return outcome(-1);
    }
    static_cast<char*>(mapping)[offset % status.st_size] = byte;
    ::munmap(mapping, status.st_size);
    return outcome(::futimens(file, nullptr));
  }

  std::string top_;
  std::mt19937 random_;
  std::array<Fd, 3> files_;
};

using RandomOperations = Mounted;

TEST_F(RandomOperations, GiveWhatALocalDirectoryGives) {
  // --gtest_random_seed with --gtest_shuffle explores further.
  const unsigned first =
      GTEST_FLAG_GET(shuffle) ? testing::UnitTest::GetInstance()->random_seed() : 0;
  for (unsigned seed = first; seed < first + 8; ++seed) {
    const std::string name = std::to_string(seed);
    fs::create_directories("local/" + name);
    fs::create_directory("a/" + name);
    Player local("local/" + name, seed);
    Player mounted("a/" + name, seed);
    for (int step = 0; step < 500; ++step) {
      ASSERT_EQ(mounted.step(), local.step()) << "seed " << seed << ", step " << step;
    }
    mounted.close_all();
    const std::string expected = describe_tree("local/" + name);
    ASSERT_EQ(describe_tree("a/" + name), expected) << "seed " << seed;
    settle("a");
    ASSERT_EQ(describe_tree("b/" + name), expected) << "seed " << seed;
  }
  EXPECT_THAT(bucket("a").list({.select = ListOptions::Select::conflicts}).value().entries,
              testing::IsEmpty());
}

}  // namespace
}  // namespace fog
