#include "fog/fuse/descriptors.hpp"

#include <fcntl.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <future>
#include <string>
#include <thread>
#include <utility>

#include <fmt/core.h>

#include "fog/base/time.hpp"

namespace fog::fuse {
namespace {

namespace fs = std::filesystem;

constexpr int kMaxDescriptors = 64;
constexpr Duration kTimeout = 1s;

bool writes_to(const fs::path& description, std::uint64_t inode_number) {
  std::ifstream fields(description);
  int flags = O_RDONLY;
  std::uint64_t number = 0;
  for (std::string name; fields >> name && name != "ino:";) {
    if (name == "flags:") {
      fields >> std::oct >> flags >> std::dec;
    }
  }
  return fields >> number && number == inode_number && (flags & O_ACCMODE) != O_RDONLY;
}

bool has_writer(pid_t thread, std::uint64_t inode_number) {
  std::error_code ended;
  fs::directory_iterator description(fmt::format("/proc/{}/fdinfo", thread), ended);
  for (int seen = 0; description != fs::directory_iterator() && seen < kMaxDescriptors; ++seen) {
    if (writes_to(description->path(), inode_number)) {
      return true;
    }
    description.increment(ended);
  }
  return false;
}

}  // namespace

// The process is waiting for our answer, perhaps in execve(2) with locks that /proc wants too.
// Hence the thread, which can be left behind.
bool can_still_write(std::set<pid_t> threads, std::uint64_t inode_number) {
  std::packaged_task<bool()> search([threads = std::move(threads), inode_number] {
    return std::ranges::any_of(threads, [&](pid_t id) { return has_writer(id, inode_number); });
  });
  std::future<bool> found = search.get_future();
  std::thread(std::move(search)).detach();
  return found.wait_for(kTimeout) == std::future_status::ready && found.get();
}

}  // namespace fog::fuse
