#include "fog/fuse/mount.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <functional>
#include <thread>
#include <utility>

#include "fog/base/service.hpp"
#include "fog/fuse/mount_point.hpp"
#include "fog/fuse/operations.hpp"
#include "fog/fuse/save.hpp"
#include "fog/fuse/session.hpp"
#include "fog/fuse/watcher.hpp"

namespace fog::fuse {
namespace {

namespace fs = std::filesystem;

Result<fs::path> real_path(const fs::path& path) {
  std::error_code failure;
  fs::path real = fs::canonical(path, failure);
  if (failure) {
    return bad_input("{}: {}", path.native(), failure.message());
  }
  return real;
}

Result<fs::path> choose_staging(const MountOptions& options) {
  fs::path directory = options.staging;
  if (directory.empty()) {
    const char* temporary = std::getenv("TMPDIR");
    directory = ::access(options.site_directory.c_str(), W_OK) == 0 ? options.site_directory
                : temporary != nullptr                              ? temporary
                                                                    : "/var/tmp";
  }
  if (const Status trial = ScratchFile(directory).write(ScratchFile::kInMemory, "?");
      !options.read_only && failed_with(trial, Code::failed)) {
    return Error(Code::bad_input, trial.error().message());
  }
  return real_path(directory);
}

// A mount that covered a directory which it needs would deadlock on its own requests.
Status check_not_covered(const fs::path& needed, const fs::path& mount_point) {
  if (std::ranges::mismatch(mount_point, needed).in1 == mount_point.end()) {
    return bad_input("cannot mount on {}: that would hide {}, which the mount needs",
                     mount_point.native(), needed.native());
  }
  return ok();
}

Result<BucketInfo> check_bucket(const MountOptions& options) {
  FOG_ASSIGN(Client client, Client::connect(options.site_directory));
  client.set_patience(options.timeout);
  FOG_TRY(Bucket(client, options.bucket).list({.limit = 1, .local = true}));
  return find_bucket(client, options.bucket);
}

void log_to_file(const fs::path& file) {
  if (const Result<Fd> log = open_file(file, O_WRONLY | O_CREAT | O_APPEND, 0640)) {
    ::dup2(log->get(), STDERR_FILENO);
  }
}

// Files are still open after a signal, and the kernel drops their last release when it unmounts.
Status save_the_rest(Volume& volume) {
  int lost = 0;
  for (const NodePtr& node : volume.nodes.all_nodes()) {
    if (node->has_writers() && !save_draft(volume, volume.nodes.lock_path(*node), *node)) {
      ++lost;
    }
  }
  return lost == 0 ? ok() : failed("changes to {} of the open files could not be saved", lost);
}

}  // namespace

Status run_mount(const MountOptions& options) {
  FOG_ASSIGN(const BucketInfo bucket, check_bucket(options));
  FOG_ASSIGN(const fs::path site, real_path(options.site_directory));
  FOG_ASSIGN(const fs::path staging, choose_staging(options));
  FOG_ASSIGN(const fs::path mount_point, prepare_mount_point(options.mount_point));
  FOG_TRY(check_not_covered(site, mount_point));
  FOG_TRY(check_not_covered(staging, mount_point));

  become_service(mount_point);
  Volume volume(site, options.bucket, options.timeout, staging);
  volume.site.set_strict(bucket.arbiter.has_value());
  FOG_ASSIGN(BucketWatch watch, BucketWatch::open(site, options.bucket, volume.site.origin()));
  Served served{volume, options.cache_time};
  FOG_ASSIGN(Session session, Session::mount(served, mount_point, options));
  if (!options.foreground) {
    FOG_TRY(session.go_to_background());
    log_to_file(site / "mount.log");
  }

  const Watcher watcher(volume, std::move(watch), [&](NodeId id) { session.invalidate(id); });
  const std::jthread reporter(std::bind_front(&OpenObjects::keep_reporting, &volume.open_objects));
  Status served_well = session.serve();
  FOG_TRY(save_the_rest(volume));
  return served_well;
}

}  // namespace fog::fuse
