#include "fog/disk/local_disk.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <charconv>
#include <mutex>
#include <utility>

#include "fog/base/files.hpp"
#include "fog/disk/ballast.hpp"
#include "fog/disk/rocks_database.hpp"
#include "fog/disk/rocks_recovery.hpp"

namespace fog {
namespace {

namespace fs = std::filesystem;

class LocalFile final : public File {
 public:
  LocalFile(Fd fd, std::string path) : fd_(std::move(fd)), path_(std::move(path)) {}

  Status read(std::uint64_t offset, std::span<char> buffer) override {
    FOG_TRY(check_is_linked());
    for (auto at = static_cast<off_t>(offset); !buffer.empty();) {
      const ssize_t got = TEMP_FAILURE_RETRY(::pread(fd_.get(), buffer.data(), buffer.size(), at));
      if (got <= 0) {
        return got == 0 ? failed("{} is cut short", path_) : errno_error("cannot read " + path_);
      }
      buffer = buffer.subspan(got);
      at += got;
    }
    return ok();
  }

  Status write(std::uint64_t offset, std::string_view data) override {
    FOG_TRY(check_is_linked());
    const auto start = static_cast<off_t>(offset);
    off_t at = start;
    // The kernel serializes writers too, but makes the waiting threads spin, which takes processor
    // time from hashing.
    std::unique_lock one_at_a_time(write_mutex_);
    while (!data.empty()) {
      const ssize_t written = TEMP_FAILURE_RETRY(::pwrite(fd_.get(), data.data(), data.size(), at));
      if (written < 0) {
        return errno_error("cannot write " + path_);
      }
      data.remove_prefix(written);
      at += written;
    }
    one_at_a_time.unlock();
    // Only a hint: the disk starts now, beside the hashing, and leaves little for the sync.
    ::sync_file_range(fd_.get(), start, at - start, SYNC_FILE_RANGE_WRITE);
    return ok();
  }

  Status sync() override {
    if (::fdatasync(fd_.get()) != 0) {
      return errno_error("cannot sync " + path_);
    }
    return ok();
  }

  Status discard(std::uint64_t offset, std::uint64_t size) override {
    if (::fallocate(fd_.get(), FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE,
                    static_cast<off_t>(offset), static_cast<off_t>(size)) != 0 &&
        errno != EOPNOTSUPP && errno != EFBIG) {
      return errno_error("cannot free part of " + path_);
    }
    return ok();
  }

 private:
  // A removed file stays readable while it is open, and would vanish only at the next start.
  Status check_is_linked() const {
    struct stat status{};
    const bool is_removed = ::fstat(fd_.get(), &status) == 0 && status.st_nlink == 0;
    return is_removed ? not_found("{} has been removed", path_) : ok();
  }

  Fd fd_;
  std::string path_;
  std::mutex write_mutex_;
};

class LocalDisk final : public Disk {
 public:
  explicit LocalDisk(const fs::path& directory)
      : ballast_(directory), packs_(directory / "packs") {}

  Status open_database(const fs::path& directory, bool only_reads) {
    const auto free_reserve = [this] {
      const Result<DiskSpace> left = ballast_.adjust();
      return left && left->available > 0;
    };
    FOG_ASSIGN(const std::vector<std::uint64_t> packs, list_packs());
    RocksSetup setup{.must_exist = !packs.empty(), .only_reads = only_reads};
    if (!only_reads) {
      setup.free_reserve = free_reserve;
    }
    FOG_ASSIGN(database_, open_rocks_database(directory, std::move(setup)));
    return ok();
  }

  Database& database() override { return *database_; }

  Result<std::vector<std::uint64_t>> list_packs() override {
    std::vector<std::uint64_t> numbers;
    std::error_code failure;
    for (const fs::directory_entry& entry : fs::directory_iterator(packs_, failure)) {
      const std::string name = entry.path().filename();
      std::uint64_t number = 0;
      std::from_chars(name.data(), name.data() + name.size(), number);
      if (entry.path() == path_of(number)) {
        numbers.push_back(number);
      }
    }
    if (failure && failure != std::errc::no_such_file_or_directory) {
      return failed("{}: {}", packs_.native(), failure.message());
    }
    std::ranges::sort(numbers);
    return numbers;
  }

  Result<std::shared_ptr<File>> create_pack(std::uint64_t number) override {
    if (::mkdir(packs_.c_str(), 0777) == 0) {
      FOG_TRY(sync_directory(packs_.parent_path()));
    }
    FOG_ASSIGN(std::shared_ptr<File> pack, open(number, O_RDWR | O_CREAT | O_EXCL));
    FOG_TRY(sync_directory(packs_));
    return pack;
  }

  // A disk that has turned read-only still serves what it holds.
  Result<std::shared_ptr<File>> open_pack(std::uint64_t number) override {
    FOG_TRY(pack_size(number));
    Result<std::shared_ptr<File>> pack = open(number, O_RDWR);
    return pack ? pack : open(number, O_RDONLY);
  }

  Result<std::uint64_t> pack_size(std::uint64_t number) override {
    const fs::path path = path_of(number);
    struct stat status{};
    if (::stat(path.c_str(), &status) != 0) {
      return errno_error(path.native(), errno == ENOENT ? Code::not_found : Code::failed);
    }
    return static_cast<std::uint64_t>(status.st_size);
  }

  Status remove_pack(std::uint64_t number) override {
    if (::unlink(path_of(number).c_str()) != 0 && errno != ENOENT) {
      return errno_error("cannot remove " + path_of(number).native());
    }
    return ok();
  }

  Result<DiskSpace> space() override { return ballast_.adjust(); }

 private:
  fs::path path_of(std::uint64_t number) const {
    return packs_ / fmt::format("{:08}.pack", number);
  }

  Result<std::shared_ptr<File>> open(std::uint64_t number, int flags) const {
    FOG_ASSIGN(Fd fd, open_file(path_of(number), flags, 0600));
    return std::make_shared<LocalFile>(std::move(fd), path_of(number));
  }

  Ballast ballast_;
  std::unique_ptr<Database> database_;
  fs::path packs_;
};

}  // namespace

Result<std::unique_ptr<Disk>> open_local_disk(const fs::path& directory, const fs::path& database) {
  std::error_code failure;
  fs::create_directories(directory / "packs", failure);
  if (std::error_code ignored; !fs::is_directory(directory, ignored)) {
    return failed("cannot create {}: {}", directory.native(), failure.message());
  }
  auto disk = std::make_unique<LocalDisk>(directory);
  FOG_TRY(disk->open_database(directory / database, false));
  // This fails on a disk that takes no writes, which then has nothing new to lose.
  if (const Status synced = sync_directory(directory / "..");
      !synced && ::access(directory.c_str(), W_OK) == 0) {
    return synced.error();
  }
  return disk;
}

Result<std::unique_ptr<Disk>> inspect_local_disk(const fs::path& directory) {
  auto disk = std::make_unique<LocalDisk>(directory);
  FOG_ASSIGN(const std::vector<std::uint64_t> packs, disk->list_packs());
  if (packs.empty() && !has_database(directory / kDatabaseDirectory)) {
    return not_found("{} holds no data yet", directory.native());
  }
  FOG_TRY(disk->open_database(directory / kDatabaseDirectory, true));
  return disk;
}

}  // namespace fog
