#include "mounted.hpp"

#include <sched.h>
#include <sys/mount.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>

#include "fog/testing/matchers.hpp"

namespace fog {
namespace {

namespace fs = std::filesystem;

bool make_own_device() {
  constexpr unsigned kMiscMajor = 10;
  constexpr unsigned kFuseMinor = 229;
  const TempDir holder;
  const std::string device = holder / "fuse";
  if (::mount("tmpfs", holder.path().c_str(), "tmpfs", 0, nullptr) != 0) {
    return false;
  }
  const bool made = ::mknod(device.c_str(), S_IFCHR, makedev(kMiscMajor, kFuseMinor)) == 0 &&
                    ::chmod(device.c_str(), 0666) == 0 &&
                    ::mount(device.c_str(), "/dev/fuse", nullptr, MS_BIND, nullptr) == 0;
  ::umount2(holder.path().c_str(), MNT_DETACH);
  return made;
}

Status prepare_to_mount() {
  if (::geteuid() == 0 &&
      (::unshare(CLONE_NEWNS) != 0 ||
       ::mount(nullptr, "/", nullptr, MS_REC | MS_PRIVATE, nullptr) != 0 || !make_own_device())) {
    return errno_error("cannot make a mount namespace with a /dev/fuse");
  }
  FOG_TRY(open_file("/dev/fuse", O_RDWR));
  return ok();
}

}  // namespace

void WithSites::SetUp() {
  static const Status can_mount = prepare_to_mount();
  if (!can_mount) {
    FOG_SKIP_ON_THIS_MACHINE() << "FUSE cannot be used here: " << can_mount.error().message();
  }
  ::umask(022);
  cluster.emplace(RealCluster::kPair);
  first_directory_ = fs::current_path();
  fs::current_path(cluster->scratch().path());
}

void WithSites::TearDown() {
  if (!cluster) {
    return;
  }
  fs::current_path(cluster->scratch().path());
  while (!mounts.empty()) {
    EXPECT_EQ(unmount(std::string(mounts.begin()->first)), 0);
  }
  fs::current_path(first_directory_);
}

void WithSites::start() {
  cluster->start();
  Client client = cluster->client("a");
  // With one copy, all that a site fetches is what the mount has asked for.
  ASSERT_TRUE(succeeded(create_bucket(client, {.name = kBucket, .policy = {.copies = 1}})));
  ASSERT_TRUE(eventually([&] { return bucket("b").list({}).has_value(); }));
}

void WithSites::mount(const std::string& site, const std::string& directory,
                      const std::vector<std::string>& options) {
  std::error_code there_already;
  fs::create_directory(directory, there_already);
  std::vector<std::string> command{
      built_program("fog"), "-s", cluster->directory(site), "mount", kBucket, directory, "-f"};
  command.insert(command.end(), options.begin(), options.end());
  mounts.insert_or_assign(directory, Process::start(command, {.errors = STDERR_FILENO}).value());
  eventually([&] { return is_mount_point(directory) || mounts.at(directory).wait_for(0ms); });
  ASSERT_TRUE(is_mount_point(directory));
}

int WithSites::unmount(const std::string& directory) {
  shell("fusermount3 -u -z " + directory);
  const int exit_code = mounts.at(directory).wait_for(60s).value_or(-1);
  mounts.erase(directory);
  return exit_code;
}

Bucket WithSites::bucket(const std::string& site) {
  if (!clients_.contains(site)) {
    clients_.emplace(site, cluster->client(site));
  }
  return {clients_.at(site), kBucket};
}

std::uint64_t WithSites::figure(const std::string& site, const std::string& name) const {
  return cluster->client(site).status().value().figures.at(name);
}

std::uint64_t WithSites::stored_bytes(const std::string& site) const {
  return std::stoull(shell("du -sb " + cluster->directory(site)));
}

void WithSites::settle(const std::string& site) {
  ASSERT_TRUE(eventually([&] { return bucket(site).settle().value(); }));
}

void Mounted::SetUp() {
  WithSites::SetUp();
  if (!IsSkipped()) {
    start();
    for (const char* site : {"a", "b"}) {
      mount(site, site, {"--cache", "3600", "--timeout", "60"});
    }
  }
}

std::string shell(const std::string& script) {
  const ProcessOutput run = run_process({"bash", "-euo", "pipefail", "-c", script}).value();
  EXPECT_EQ(run.exit_code, 0) << script << "\n" << run.out << run.err;
  return run.out;
}

bool is_mount_point(const std::string& directory) {
  const Fd open(::open(directory.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  return open && status_of(open).st_dev != status_of(directory + "/..").st_dev;
}

Fd must_open(const std::string& path, int flags, mode_t mode) {
  Result<Fd> file = open_file(path, flags, mode);
  EXPECT_TRUE(succeeded(file));
  return file ? *std::move(file) : Fd();
}

void save(const std::string& path, std::string_view content) {
  Fd file = must_open(path, O_WRONLY | O_CREAT | O_TRUNC);
  EXPECT_TRUE(succeeded(write_fully(file.get(), content))) << path;
  EXPECT_EQ(error_of(::close(file.release())), 0) << path;
}

void write_at(const Fd& file, off_t offset, std::string_view data) {
  EXPECT_EQ(::pwrite(file.get(), data.data(), data.size(), offset), std::ssize(data))
      << std::strerror(errno);
}

std::string read_at(const Fd& file, off_t offset, std::size_t length) {
  std::string data(length, '\0');
  const ssize_t count = ::pread(file.get(), data.data(), length, offset);
  EXPECT_EQ(error_of(count), 0);
  data.resize(std::max<ssize_t>(count, 0));
  return data;
}

struct stat status_of(const std::string& path) {
  struct stat status{};
  EXPECT_EQ(error_of(::lstat(path.c_str(), &status)), 0) << path;
  return status;
}

struct stat status_of(const Fd& file) {
  struct stat status{};
  EXPECT_EQ(error_of(::fstat(file.get(), &status)), 0);
  return status;
}

std::vector<std::string> names_in(const std::string& directory) {
  std::vector<std::string> names;
  for (const fs::directory_entry& entry : fs::directory_iterator(directory)) {
    names.push_back(entry.path().filename());
  }
  std::ranges::sort(names);
  return names;
}

std::string load(const std::string& path) {
  const Fd file(::open(path.c_str(), O_RDONLY | O_CLOEXEC));
  std::string content;
  std::string piece(128 << 10, '\0');
  ssize_t count = -1;
  while (file && (count = ::read(file.get(), piece.data(), piece.size())) > 0) {
    content.append(piece, 0, count);
  }
  return count == 0 ? content : fmt::format("<{}>", ::strerrorname_np(errno));
}

}  // namespace fog
