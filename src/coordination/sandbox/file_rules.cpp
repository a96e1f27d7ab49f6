#include "fog/coordination/sandbox/file_rules.hpp"

#include <fcntl.h>
#include <linux/landlock.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <cstdint>
#include <system_error>

#include "fog/base/files.hpp"

namespace fog {
namespace {

namespace fs = std::filesystem;

constexpr long kLandlockVersion = 2;
constexpr std::uint64_t kAllAccess = (LANDLOCK_ACCESS_FS_REFER << 1) - 1;
constexpr std::uint64_t kReading =
    LANDLOCK_ACCESS_FS_EXECUTE | LANDLOCK_ACCESS_FS_READ_FILE | LANDLOCK_ACCESS_FS_READ_DIR;
constexpr std::uint64_t kWriting =
    kAllAccess & ~(LANDLOCK_ACCESS_FS_EXECUTE | LANDLOCK_ACCESS_FS_MAKE_CHAR |
                   LANDLOCK_ACCESS_FS_MAKE_BLOCK | LANDLOCK_ACCESS_FS_MAKE_SOCK);
// The kernel refuses all other access rights in a rule that is not for a directory.
constexpr std::uint64_t kAccessToFiles =
    LANDLOCK_ACCESS_FS_EXECUTE | LANDLOCK_ACCESS_FS_READ_FILE | LANDLOCK_ACCESS_FS_WRITE_FILE;

Status grant(const Fd& ruleset, const fs::path& path, std::uint64_t access) {
  const Result<Fd> place = open_file(path, O_PATH);
  struct stat status{};
  if (!place || ::fstat(place->get(), &status) != 0) {
    return ok();
  }
  const landlock_path_beneath_attr rule{
      .allowed_access = S_ISDIR(status.st_mode) ? access : access & kAccessToFiles,
      .parent_fd = place->get()};
  if (::syscall(SYS_landlock_add_rule, ruleset.get(), LANDLOCK_RULE_PATH_BENEATH, &rule, 0) != 0) {
    return errno_error("Landlock refuses a rule for " + path.native());
  }
  return ok();
}

// By inode, as the kernel does, so that links and bind mounts of `tree` count.
bool lies_in(const fs::path& tree, const fs::path& path) {
  std::error_code ignored;
  for (fs::path above = fs::canonical(path, ignored);; above = above.parent_path()) {
    if (fs::equivalent(tree, above, ignored)) {
      return true;
    }
    if (!above.has_relative_path()) {
      return false;
    }
  }
}

}  // namespace

FileRules system_file_rules() {
  FileRules rules{.readable = {"/usr", "/bin", "/sbin", "/lib", "/lib64", "/etc/ld.so.cache",
                               "/etc/localtime", "/etc/passwd", "/etc/group", "/etc/nsswitch.conf",
                               "/etc/ssl/openssl.cnf", "/dev/random", "/dev/urandom",
                               "/proc/cpuinfo", "/proc/meminfo", "/sys/devices/system/cpu"},
                  .writable = {"/dev/null", "/dev/zero"}};
  // Debian keeps parts of these interpreters there.
  std::error_code ignored;
  for (const fs::directory_entry& entry : fs::directory_iterator("/etc", ignored)) {
    const std::string name = entry.path().filename();
    if (name.starts_with("python3") || name == "perl") {
      rules.readable.push_back(entry.path());
    }
  }
  return rules;
}

Status check_hidden(const FileRules& rules, const FileRules::Paths& secrets) {
  for (const fs::path& secret : secrets) {
    const auto reaches = [&](const fs::path& tree) { return lies_in(tree, secret); };
    if (const auto tree = std::ranges::find_if(rules.readable, reaches);
        tree != rules.readable.end()) {
      return failed("operators may read {}, and so would reach {}", tree->native(),
                    secret.native());
    }
  }
  return ok();
}

Status enforce(const FileRules& rules) {
  const long version =
      ::syscall(SYS_landlock_create_ruleset, nullptr, 0, LANDLOCK_CREATE_RULESET_VERSION);
  if (version < 0) {
    return errno_error("Landlock is off in this kernel, or forbidden to the site");
  }
  if (version < kLandlockVersion) {
    return failed("this kernel's Landlock is too old: Linux 5.19 is required");
  }
  const landlock_ruleset_attr handled{.handled_access_fs = kAllAccess};
  const Fd ruleset(
      static_cast<int>(::syscall(SYS_landlock_create_ruleset, &handled, sizeof handled, 0)));
  if (!ruleset) {
    return errno_error("Landlock");
  }
  for (const fs::path& path : rules.readable) {
    FOG_TRY(grant(ruleset, path, kReading));
  }
  for (const fs::path& path : rules.writable) {
    FOG_TRY(grant(ruleset, path, kWriting));
  }
  if (::syscall(SYS_landlock_restrict_self, ruleset.get(), 0) != 0) {
    return errno_error("Landlock");
  }
  return ok();
}

}  // namespace fog
