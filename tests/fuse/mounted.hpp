#pragma once

#include <fcntl.h>
#include <sys/stat.h>

#include <cerrno>
#include <cstdint>
#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <gtest/gtest.h>

#include "fog/client/bucket.hpp"
#include "fog/clusters/real_cluster.hpp"
#include "fog/testing/matchers.hpp"

namespace fog {

/// The sites a and b and their bucket "files", in a scratch directory that is the current one.
/// Nothing is started until `start`. Root gets a private mount namespace with a /dev/fuse that all
/// may open; other users need the machine's own.
class WithSites : public testing::Test {
 protected:
  static constexpr const char* kBucket = "files";

  void SetUp() override;
  void TearDown() override;

  void start();
  /// Runs `fog mount -f` on `directory`, which it makes, and waits until it serves.
  void mount(const std::string& site, const std::string& directory,
             const std::vector<std::string>& options = {});
  /// Gives the exit code of the mount's process.
  int unmount(const std::string& directory);

  Bucket bucket(const std::string& site);
  std::uint64_t figure(const std::string& site, const std::string& name) const;
  /// The size of its files.
  std::uint64_t stored_bytes(const std::string& site) const;
  /// Waits until the other site has what this one wrote.
  void settle(const std::string& site);

  std::optional<RealCluster> cluster;
  std::map<std::string, Process> mounts;

 private:
  std::filesystem::path first_directory_;
  std::map<std::string, Client> clients_;
};

/// With each site's mount on a directory of its name. The kernel's caches never expire there.
class Mounted : public WithSites {
 protected:
  void SetUp() override;
};

/// Runs a bash script, which must succeed in every step, and gives its output. Like any program
/// that is started, it closes its copies of the test's descriptors, which saves their files.
std::string shell(const std::string& script);

bool is_mount_point(const std::string& directory);

/// These add a failure to the test if a call fails.
Fd must_open(const std::string& path, int flags, mode_t mode = 0644);
void save(const std::string& path, std::string_view content);
void write_at(const Fd& file, off_t offset, std::string_view data);
std::string read_at(const Fd& file, off_t offset, std::size_t length);
struct stat status_of(const std::string& path);
struct stat status_of(const Fd& file);
/// In order, without "." and "..".
std::vector<std::string> names_in(const std::string& directory);

/// The content, or the errno's name in angle brackets.
std::string load(const std::string& path);
/// 0, or the errno of a system call that gave -1.
inline int error_of(long result) {
  return result < 0 ? errno : 0;
}

}  // namespace fog

#define SKIP_UNLESS_ROOT()                                 \
  if (::geteuid() != 0) {                                  \
    FOG_SKIP_ON_THIS_MACHINE() << "only root can do this"; \
  }
