#pragma once

#include <filesystem>
#include <optional>
#include <utility>

#include "fog/base/files.hpp"
#include "fog/base/result.hpp"

namespace fog {

/// The self-contained directory of one site: its settings, its keys and its data.
class SiteDirectory {
 public:
  using Path = std::filesystem::path;

  explicit SiteDirectory(Path path) : path_(std::move(path)) {}

  /// Bad input, with a hint, unless `path` is a site's directory.
  static Result<SiteDirectory> open(const Path& path);

  const Path& path() const { return path_; }
  Path settings_file() const { return path_ / "site.toml"; }
  Path cluster_file() const { return path_ / "cluster.toml"; }
  Path authority_file() const { return path_ / "ca.crt"; }
  Path certificate_file() const { return path_ / "site.crt"; }
  Path key_file() const { return path_ / "site.key"; }
  Path data() const { return path_ / "data"; }
  Path socket() const { return path_ / "fog.sock"; }
  Path log_file() const { return path_ / "fog.log"; }

  /// Locks the directory for this process, until the descriptor closes or the process dies.
  Result<Fd> lock() const;
  /// The process that holds the lock, if any. That process must not call this, since closing any
  /// descriptor of the file releases its lock.
  Result<std::optional<pid_t>> locked_by() const;

 private:
  Path lock_file() const { return path_ / "fog.lock"; }

  Path path_;
};

}  // namespace fog
