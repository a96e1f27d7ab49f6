#include <fcntl.h>
#include <sys/stat.h>

#include <system_error>
#include <vector>

#include "fog/base/files.hpp"
#include "fog/base/name_text.hpp"
#include "fog/cli/bucket_calls.hpp"
#include "fog/cli/folders.hpp"

namespace fog {
namespace {

namespace fs = std::filesystem;

class FolderUpload {
 public:
  FolderUpload(Bucket& bucket, const Precondition& only_if) : bucket_(bucket), only_if_(only_if) {}

  const FolderTotals& totals() const { return totals_; }
  const std::vector<Cid>& objects() const { return objects_; }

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
    if (S_ISLNK(status.st_mode)) {
      return put_link(path, change);
    }
    if (S_ISDIR(status.st_mode)) {
      return put_subfolder(path, change);
    }
    return bad_input("{}: not a file, a folder or a symbolic link", printable(path.native()));
  }

  Status put_file(const fs::path& path, const Change& change) {
    const Result<Fd> file = open_file(path, O_RDONLY | O_NOFOLLOW);
    if (!file) {
      return Error(Code::bad_input, file.error().message());
    }
    return write(change, [&](ContentWriter& writer) -> Status {
      const Status sent = writer.append_file(file->get());
      return sent ? ok() : sent.error().within(printable(path.native()));
    });
  }

  // Its target is its content too, so that its size is the one that lstat(2) gives.
  Status put_link(const fs::path& path, Change& change) {
    std::error_code failure;
    const std::string& target = change.attributes["target"] = fs::read_symlink(path, failure);
    if (failure) {
      return bad_input("{}: {}", printable(path.native()), failure.message());
    }
    return write(change, [&](ContentWriter& writer) { return writer.append(target); });
  }

  // Its marker keeps its permissions and its time, and counts as a file only where it is all.
  Status put_subfolder(const fs::path& path, Change& marker) {
    marker.key += '/';
    const auto nothing = [](ContentWriter&) { return ok(); };
    if (std::error_code unreadable; fs::is_empty(path, unreadable)) {
      return write(marker, nothing);
    }
    const auto marked = bucket_.write({marker}, nothing, {.wait_for_disk = false});
    if (!marked && marked.error().code() != Code::condition_not_met) {
      return marked.error();
    }
    if (marked) {
      objects_.push_back(marked->front().content.cid);
    }
    return put_entries(path, marker.key);
  }

  Status write(const Change& change, const Bucket::Fill& fill) {
    FOG_ASSIGN(const auto made, bucket_.write({change}, fill, {.wait_for_disk = false}));
    objects_.push_back(made.front().content.cid);
    totals_.count(made.front().content.size, progress_);
    return ok();
  }

  Bucket& bucket_;
  const Precondition& only_if_;
  FolderTotals totals_;
  std::vector<Cid> objects_;
  ProgressBar progress_{"put"};
};

}  // namespace

Result<FolderTotals> put_folder(Client& client, Bucket& bucket, const fs::path& folder,
                                const std::string& prefix, const Precondition& only_if,
                                bool secured) {
  FOG_TRY(bucket.list({.limit = 1}));  // So that a wrong bucket is one error, not one a file.
  FolderUpload upload(bucket, only_if);
  FOG_TRY(upload.put_entries(folder, prefix));
  FOG_TRY(client.sync());
  if (secured) {
    FOG_TRY(secure_stored(client, bucket, upload.objects()));
  }
  return upload.totals();
}

}  // namespace fog
