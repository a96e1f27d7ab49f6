#pragma once

#include <filesystem>
#include <memory>

#include "fog/fuse/mount.hpp"
#include "fog/fuse/operations.hpp"

struct fuse_session;

namespace fog::fuse {

/// The connection to the kernel. Destruction unmounts.
class Session {
 public:
  /// `served` must outlive it. Requests wait until `serve` is called.
  static Result<Session> mount(Served& served, const std::filesystem::path& mount_point,
                               const MountOptions& options);

  /// The process exits with 0, and a child without a terminal goes on.
  Status go_to_background();
  /// Answers requests, on several threads, until it is unmounted or gets SIGINT, SIGTERM or SIGHUP.
  Status serve();

  /// Makes the kernel ask for a node's attributes again. Any thread may call.
  void invalidate(NodeId id);

 private:
  struct Close {
    void operator()(fuse_session* session) const;
  };

  explicit Session(fuse_session* session) : session_(session) {}

  std::unique_ptr<fuse_session, Close> session_;
};

}  // namespace fog::fuse
