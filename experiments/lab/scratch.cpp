#include "fog/lab/scratch.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cstdlib>
#include <string>
#include <string_view>
#include <system_error>

namespace fog::lab {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kPrefix = "fog-lab.";
// This file is made once the directory is locked. A directory without it is never cleaned up as a
// leftover.
constexpr const char* kMarker = ".remove-when-unlocked";
// Sites that die with the lab may still add a file during the first attempt.
constexpr const char* kJanitor = R"(read -r _; rm -rf -- "$1" || { sleep 1; rm -rf -- "$1"; })";

Result<Fd> lock(const fs::path& directory) {
  FOG_ASSIGN(Fd fd, open_file(directory, O_RDONLY | O_DIRECTORY | O_NOFOLLOW));
  struct stat status{};
  if (::fstat(fd.get(), &status) != 0 || status.st_uid != ::geteuid() ||
      ::flock(fd.get(), LOCK_EX | LOCK_NB) != 0) {
    return failed("{} belongs to another run", directory.string());
  }
  return fd;
}

void remove_abandoned(const fs::path& parent) {
  std::error_code ignored;
  for (const fs::directory_entry& found : fs::directory_iterator(parent, ignored)) {
    const fs::path& entry = found.path();
    if (entry.filename().string().starts_with(kPrefix) && fs::exists(entry / kMarker, ignored)) {
      if (const Result<Fd> held = lock(entry)) {
        fs::remove_all(entry, ignored);
      }
    }
  }
}

}  // namespace

Result<std::unique_ptr<Scratch>> Scratch::create_in(const fs::path& parent) {
  remove_abandoned(parent);
  std::string name = fs::absolute(parent) / (std::string(kPrefix) + "XXXXXX");
  if (::mkdtemp(name.data()) == nullptr) {
    return errno_error("cannot make a directory in " + parent.string(), Code::bad_input);
  }
  std::unique_ptr<Scratch> scratch(new Scratch);
  scratch->path_ = name;
  FOG_ASSIGN(scratch->lock_, lock(name));
  FOG_TRY(open_file(scratch->path_ / kMarker, O_WRONLY | O_CREAT));

  std::array<int, 2> ends{};
  if (::pipe2(ends.data(), O_CLOEXEC) != 0) {
    return errno_error("pipe");
  }
  const Fd read_end(ends[0]);
  scratch->lifeline_ = Fd(ends[1]);
  FOG_ASSIGN(scratch->janitor_, Process::start({"sh", "-c", kJanitor, "sh", name},
                                               {.input = read_end.get(), .new_session = true}));
  return scratch;
}

Scratch::~Scratch() {
  std::error_code ignored;
  fs::remove_all(path_, ignored);
}

}  // namespace fog::lab
