#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <charconv>
#include <cstdlib>
#include <optional>
#include <random>
#include <system_error>
#include <utility>
#include <vector>

#include "fog/base/files.hpp"
#include "fog/base/name_text.hpp"
#include "fog/cli/bucket_calls.hpp"
#include "fog/cli/folders.hpp"

namespace fog {
namespace {

namespace fs = std::filesystem;

// Every step is taken from an open folder, so no link can lead elsewhere, whenever it was made.
Result<Fd> enter(const Fd& parent, const std::string& name) {
  if (::mkdirat(parent.get(), name.c_str(), 0777) != 0 && errno != EEXIST) {
    return errno_error(printable(name));
  }
  Fd folder(::openat(parent.get(), name.c_str(), O_PATH | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC));
  if (!folder) {
    return errno == ENOTDIR ? failed("{} is a file or a link here, not a folder", printable(name))
                            : errno_error(printable(name));
  }
  return folder;
}

// The last name is empty for the key of a folder.
Result<std::vector<std::string>> split_path(std::string_view path) {
  std::vector<std::string> names(1);
  for (const char byte : path) {
    if (byte == '/') {
      names.emplace_back();
    } else {
      names.back() += byte;
    }
  }
  for (const std::string& name : names) {
    if ((name.empty() && &name != &names.back()) || name == "." || name == ".." ||
        name.find('\0') != std::string::npos) {
      return failed("not a path inside a folder");
    }
  }
  return names;
}

std::string attribute(const Version& version, const std::string& name) {
  const auto found = version.attributes.find(name);
  return found == version.attributes.end() ? "" : found->second;
}

// Other programs may have put anything in the attribute.
std::optional<mode_t> mode_of(const Version& version) {
  const std::string text = attribute(version, "mode");
  mode_t mode = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), mode, 8);
  return error == std::errc() && *end == '\0' ? std::optional(mode) : std::nullopt;
}

Status create_entry(Client& client, const Version& version, int folder, const std::string& name) {
  const mode_t mode = mode_of(version).value_or(DEFFILEMODE);
  if (S_ISLNK(mode)) {
    const bool made = ::symlinkat(attribute(version, "target").c_str(), folder, name.c_str()) == 0;
    return made ? ok() : errno_error("cannot make the link");
  }
  const Fd file(
      ::openat(folder, name.c_str(), O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, mode & ACCESSPERMS));
  if (!file) {
    return errno_error("cannot create it");
  }
  if (version.content.size == 0) {
    return ok();
  }
  return client.get(version.content.cid, std::bind_front(write_fully, file.get()),
                    {.holder = version.content.holder});
}

void restore_time(const Version& version, int folder, const std::string& name) {
  const std::string text = attribute(version, "mtime");
  char* rest = nullptr;
  const time_t seconds = std::strtol(text.c_str(), &rest, 10);
  if (*rest == '.') {
    const std::array<timespec, 2> times{
        {{0, UTIME_OMIT}, {seconds, std::strtol(rest + 1, {}, 10)}}};
    ::utimensat(folder, name.c_str(), times.data(), AT_SYMLINK_NOFOLLOW);
  }
}

// The folder that holds the last of `names`.
Result<Fd> enter_all(const Fd& top, const std::vector<std::string>& names) {
  FOG_ASSIGN(Fd folder, enter(top, "."));
  for (std::size_t depth = 0; depth + 1 < names.size(); ++depth) {
    FOG_ASSIGN(folder, enter(folder, names[depth]));
  }
  return folder;
}

// The folders that a listing is inside of. Their modes and times are restored only once the listing
// has left them. They are never more open to others than their markers say.
class UnfinishedFolders {
 public:
  explicit UnfinishedFolders(const Fd& top) : top_(top) { ::umask(umask_); }

  void begin(std::string path, const Version& marker) {
    folders_.emplace_back(std::move(path), marker);
    restore_last(S_IRWXU);
    just_begun_ = true;
  }

  // Call it for each key. True if the key before was an empty folder's.
  bool move_to(std::string_view path) {
    const bool was_empty = std::exchange(just_begun_, false) && !is_in_last(path);
    for (; !folders_.empty() && !is_in_last(path); folders_.pop_back()) {
      restore_last(0);
    }
    return was_empty;
  }

 private:
  bool is_in_last(std::string_view path) const { return path.starts_with(folders_.back().first); }

  // Like a file's time, these are not worth a failure: the folder may be another user's.
  void restore_last(mode_t added) const {
    const auto& [path, marker] = folders_.back();
    if (const Result<Fd> folder = enter_all(top_, split_path(path).value())) {
      restore_time(marker, folder->get(), ".");
      if (const std::optional<mode_t> mode = mode_of(marker)) {
        ::fchmodat(folder->get(), ".", (*mode & ACCESSPERMS & ~umask_) | added, 0);
      }
    }
  }

  const Fd& top_;
  const mode_t umask_ = ::umask(0);
  std::vector<std::pair<std::string, Version>> folders_;
  bool just_begun_ = false;
};

Status get_entry(Client& client, const Fd& top, std::string_view path, const Version& version) {
  FOG_ASSIGN(const std::vector<std::string> names, split_path(path));
  FOG_ASSIGN(const Fd folder, enter_all(top, names));
  if (names.back().empty()) {
    return version.content.size == 0 ? ok() : failed("it has content, and a folder's name");
  }
  const std::string temporary = fmt::format(".fog-{:08x}.part", std::random_device()());
  Status made = create_entry(client, version, folder.get(), temporary);
  if (made) {
    restore_time(version, folder.get(), temporary);
    if (::renameat(folder.get(), temporary.c_str(), folder.get(), names.back().c_str()) != 0) {
      made = errno_error("cannot create it");
    }
  }
  if (!made) {
    ::unlinkat(folder.get(), temporary.c_str(), 0);
  }
  return made;
}

}  // namespace

Result<FolderTotals> get_folder(Client& client, Bucket& bucket, const std::string& prefix,
                                const fs::path& folder) {
  FOG_ASSIGN(const Listing first, bucket.list({.prefix = prefix, .limit = 1}));
  if (first.entries.empty() && !prefix.empty()) {
    return not_found("no folder {} in the bucket {}", printable(prefix), bucket.name());
  }
  std::error_code failure;
  fs::create_directories(folder, failure);
  if (failure) {
    return bad_input("cannot make the folder {}: {}", folder.native(), failure.message());
  }
  FOG_ASSIGN(const Fd top, open_file(folder, O_PATH | O_DIRECTORY));

  FolderTotals totals;
  ProgressBar progress("get");
  UnfinishedFolders unfinished(top);
  FOG_TRY(for_each_page(bucket, {.prefix = prefix}, [&](const Listing& page) -> Status {
    for (const auto& [key, versions] : page.entries) {
      const std::string path = key.substr(prefix.size());
      totals.files += unfinished.move_to(path) ? 1 : 0;
      const Status got = get_entry(client, top, path, versions.front());
      if (got && path.ends_with('/')) {
        unfinished.begin(path, versions.front());
      } else if (got) {
        if (!path.empty()) {
          totals.count(versions.front().content.size, progress);
        }
      } else if (got.error().code() == Code::no_space) {
        return got.error().within(printable(key));
      } else {
        totals.leave_out(got.error().within(printable(key)));
      }
    }
    return ok();
  }));
  totals.files += unfinished.move_to("") ? 1 : 0;
  return totals;
}

}  // namespace fog
