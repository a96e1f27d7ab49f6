#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <functional>
#include <system_error>
#include <vector>

#include "fog/base/files.hpp"
#include "fog/base/name_text.hpp"
#include "fog/cli/bucket_calls.hpp"
#include "fog/cli/folders.hpp"
#include "fog/client/durability.hpp"
#include "fog/storage/dag.hpp"

namespace fog {
namespace {

namespace fs = std::filesystem;

// The CID that the rest of the file would get.
Result<Cid> cid_of_file(int file) {
  DagBuilder dag;
  std::string leaf(kLeafSize, '\0');
  for (bool is_first = true;; is_first = false) {
    FOG_ASSIGN(const std::size_t size, read_fully(file, leaf));
    if (size > 0 || is_first) {
      dag.add_leaf(link_to_leaf({leaf.data(), size}));
      dag.take_nodes();
    }
    if (size < kLeafSize) {
      return dag.finish().cid;
    }
  }
}

class FolderUpload {
 public:
  FolderUpload(Client& client, Bucket& bucket, const Precondition& only_if)
      : client_(client), bucket_(bucket), only_if_(only_if) {}

  const FolderTotals& totals() const { return totals_; }
  const std::vector<Cid>& objects() const { return objects_; }

  // A failure of one file is counted and the upload goes on. A failure of the site ends the upload.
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
      return put_file(path, change, status.st_size);
    }
    if (S_ISLNK(status.st_mode)) {
      return put_link(path, change);
    }
    if (S_ISDIR(status.st_mode)) {
      return put_subfolder(path, change);
    }
    return bad_input("{}: not a file, a folder or a symbolic link", printable(path.native()));
  }

  Status put_file(const fs::path& path, const Change& change, std::uint64_t size) {
    const Result<Fd> file = open_file(path, O_RDONLY | O_NOFOLLOW);
    if (!file) {
      return Error(Code::bad_input, file.error().message());
    }
    const auto is_same = [&](const Content& stored) {
      const Result<Cid> cid = stored.size == size ? cid_of_file(file->get()) : Cid();
      return ::lseek(file->get(), 0, SEEK_SET) == 0 && cid && *cid == stored.cid;
    };
    return count(store(change, is_same, [&](ContentWriter& writer) -> Status {
      const Status sent = writer.append_file(file->get());
      return sent ? ok() : sent.error().within(printable(path.native()));
    }));
  }

  // Its target is its content too, so that its size is the one that lstat(2) gives.
  Status put_link(const fs::path& path, Change& change) {
    std::error_code failure;
    const std::string& target = change.attributes["target"] = fs::read_symlink(path, failure);
    if (failure) {
      return bad_input("{}: {}", printable(path.native()), failure.message());
    }
    return count(store_text(change, target));
  }

  // A folder's marker stores its permissions and time. It counts as a file only if the folder is
  // empty.
  Status put_subfolder(const fs::path& path, Change& marker) {
    marker.key += '/';
    const Result<Content> marked = store_text(marker, "");
    if (std::error_code unreadable; fs::is_empty(path, unreadable)) {
      return count(marked);
    }
    if (!marked && marked.error().code() != Code::condition_not_met) {
      return marked.error();
    }
    return put_entries(path, marker.key);
  }

  Result<Content> store_text(const Change& change, std::string_view text) {
    return store(
        change, [&](const Content& stored) { return stored.cid == link_to_leaf(text).cid; },
        [&](ContentWriter& writer) { return writer.append(text); });
  }

  // An unchanged file sends no content and makes no version, which would push out an older version.
  Result<Content> store(const Change& change, const std::function<bool(const Content&)>& is_same,
                        const Bucket::Fill& fill) {
    const WriteOptions lazily{.wait_for_disk = false};
    const Result<Version> old = compares_ ? bucket_.stat(change.key) : not_found("not compared");
    // Stop comparing once the site is unavailable for it, or every file would wait for a timeout.
    compares_ = compares_ && (old || old.error().code() != Code::unavailable);
    Result<std::vector<Version>> made = not_found("not stored yet");
    if (old && is_same(old->content) && is_intact(old->content)) {
      Change attributes_only = change;
      attributes_only.only_if.content = old->content.cid;
      made = std::ranges::includes(old->attributes, change.attributes)
                 ? std::vector{*old}
                 : bucket_.commit({attributes_only}, lazily);
    }
    if (!made) {
      FOG_ASSIGN(made, bucket_.write({change}, fill, lazily));
    }
    objects_.push_back(made->front().content.cid);
    return made->front().content;
  }

  // Lost content must be uploaded even if it is unchanged: that is how a user restores it.
  bool is_intact(const Content& content) {
    const Result<Whereabouts> found = whereabouts_of(client_, bucket_.name(), content.cid);
    return found && found->health != "lost";
  }

  Status count(const Result<Content>& stored) {
    FOG_TRY(stored);
    totals_.count(stored->size, progress_);
    return ok();
  }

  Client& client_;
  Bucket& bucket_;
  const Precondition& only_if_;
  bool compares_ = !only_if_.absent;
  FolderTotals totals_;
  std::vector<Cid> objects_;
  ProgressBar progress_{"put"};
};

}  // namespace

Result<FolderTotals> put_folder(Client& client, Bucket& bucket, const fs::path& folder,
                                const std::string& prefix, const Precondition& only_if,
                                bool secured) {
  // Check the bucket first, so that a wrong name gives one error and not an error for each file.
  FOG_TRY(bucket.list({.limit = 1, .local = true}));
  FolderUpload upload(client, bucket, only_if);
  FOG_TRY(upload.put_entries(folder, prefix));
  FOG_TRY(client.sync());
  if (secured) {
    FOG_TRY(secure_stored(client, bucket, upload.objects()));
  }
  return upload.totals();
}

}  // namespace fog
