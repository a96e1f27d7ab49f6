#include "fog/cli/folders.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdlib>
#include <random>
#include <system_error>
#include <utility>
#include <vector>

#include "fog/base/bytes.hpp"
#include "fog/base/files.hpp"
#include "fog/base/name_text.hpp"
#include "fog/base/progress.hpp"
#include "fog/cli/key_path.hpp"

namespace fog {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t kFilePieceBytes = 1 << 20;

void count(FolderTotals& totals, std::uint64_t bytes, ProgressBar& progress) {
  ++totals.files;
  totals.bytes += bytes;
  progress.update(-1, fmt::format("{} files, {}", totals.files,
                                  format_size(static_cast<double>(totals.bytes))));
}

class FolderUpload {
 public:
  FolderUpload(Bucket& bucket, const Precondition& only_if) : bucket_(bucket), only_if_(only_if) {}

  const FolderTotals& totals() const { return totals_; }

  // What is wrong with one file is counted. A failure of the site ends it all.
  Status put_entries(const fs::path& folder, const std::string& prefix) {
    std::error_code failure;
    for (fs::directory_iterator entry(folder, failure), end; !failure && entry != end;
         entry.increment(failure)) {
      const Status put = put_entry(*entry, prefix + entry->path().filename().native());
      if (!put && put.error().code() != Code::bad_input &&
          put.error().code() != Code::condition_not_met) {
        return put;
      }
      if (!put) {
        totals_.leave_out(put.error());
      }
    }
    if (failure) {
      totals_.leave_out(bad_input("{}: {}", printable(folder.native()), failure.message()));
    }
    return ok();
  }

 private:
  Status put_entry(const fs::path& path, const std::string& key) {
    struct stat status{};
    if (::lstat(path.c_str(), &status) != 0) {
      return errno_error(printable(path.native()), Code::bad_input);
    }
    Change change{.key = key, .only_if = only_if_};
    change.attributes["mode"] = fmt::format("{:o}", status.st_mode);
    change.attributes["mtime"] =
        fmt::format("{}.{:09}", status.st_mtim.tv_sec, status.st_mtim.tv_nsec);
    if (S_ISREG(status.st_mode)) {
      return put_file(path, change);
    }
    std::error_code failure;
    if (S_ISLNK(status.st_mode)) {
      change.attributes["target"] = fs::read_symlink(path, failure);
    } else if (!S_ISDIR(status.st_mode)) {
      return bad_input("{}: not a file, a folder or a symbolic link", printable(path.native()));
    } else if (fs::is_empty(path, failure)) {
      change.key += '/';
    } else {
      return put_entries(path, key + '/');
    }
    if (failure) {
      return bad_input("{}: {}", printable(path.native()), failure.message());
    }
    return write(change, [](ContentWriter&) { return ok(); });
  }

  Status put_file(const fs::path& path, const Change& change) {
    const Result<Fd> file = open_file(path, O_RDONLY | O_NOFOLLOW);
    if (!file) {
      return Error(Code::bad_input, file.error().message());
    }
    return write(change, [&](ContentWriter& writer) -> Status {
      for (;;) {
        const Result<std::size_t> size = read_fully(file->get(), buffer_);
        if (!size) {
          return bad_input("{}: {}", printable(path.native()), size.error().message());
        }
        FOG_TRY(writer.append({buffer_.data(), *size}));
        if (*size < buffer_.size()) {
          return ok();
        }
      }
    });
  }

  Status write(const Change& change, const Bucket::Fill& fill) {
    FOG_ASSIGN(const auto made, bucket_.write({change}, fill, {.wait_for_disk = false}));
    count(totals_, made.front().content.size, progress_);
    return ok();
  }

  Bucket& bucket_;
  const Precondition& only_if_;
  std::vector<char> buffer_ = std::vector<char>(kFilePieceBytes);
  FolderTotals totals_;
  ProgressBar progress_{"put"};
};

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

// The last is empty for the key of a folder.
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

Status create_entry(Client& client, const Version& version, int folder, const std::string& name) {
  const std::string mode_text = attribute(version, "mode");
  const auto mode = static_cast<mode_t>(std::strtoul(mode_text.c_str(), nullptr, 8));
  if (S_ISLNK(mode)) {
    const bool made = ::symlinkat(attribute(version, "target").c_str(), folder, name.c_str()) == 0;
    return made ? ok() : errno_error("cannot make the link");
  }
  const Fd file(::openat(folder, name.c_str(), O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC,
                         mode_text.empty() ? 0666 : mode & 0777));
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

Status get_entry(Client& client, const Fd& top, std::string_view path, const Version& version) {
  FOG_ASSIGN(const std::vector<std::string> names, split_path(path));
  FOG_ASSIGN(Fd folder, enter(top, "."));
  for (std::size_t depth = 0; depth + 1 < names.size(); ++depth) {
    FOG_ASSIGN(folder, enter(folder, names[depth]));
  }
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

void FolderTotals::leave_out(const Error& error) {
  fmt::print(stderr, "fog: {}\n", error.message());
  if (left_out++ == 0) {
    first_failure = error.code();
  }
}

Status FolderTotals::verdict() const {
  if (left_out == 0) {
    return ok();
  }
  return Error(first_failure, fmt::format("{} of {} were left out", left_out, left_out + files));
}

Result<FolderTotals> put_folder(Client& client, Bucket& bucket, const fs::path& folder,
                                const std::string& prefix, const Precondition& only_if) {
  FOG_TRY(bucket.list({.limit = 1}));  // So that a wrong bucket is one error, not one a file.
  FolderUpload upload(bucket, only_if);
  FOG_TRY(upload.put_entries(folder, prefix));
  FOG_TRY(client.sync());
  return upload.totals();
}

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
  FOG_TRY(for_each_page(bucket, {.prefix = prefix}, [&](const Listing& page) -> Status {
    for (const auto& [key, versions] : page.entries) {
      const Status got = get_entry(client, top, key.substr(prefix.size()), versions.front());
      if (got) {
        count(totals, versions.front().content.size, progress);
      } else if (got.error().code() == Code::no_space) {
        return got.error().within(printable(key));
      } else {
        totals.leave_out(got.error().within(printable(key)));
      }
    }
    return ok();
  }));
  return totals;
}

}  // namespace fog
