#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <utility>

#include "fog/base/system_runtime.hpp"
#include "fog/site/cluster_directory.hpp"
#include "fog/site/file_cluster_store.hpp"
#include "fog/site/membership/administrator.hpp"

namespace fog {

/// Runs an Administrator in this process, on real sockets, with the CA in a cluster's directory. It
/// locks that directory.
class Administration {
 public:
  /// The result has caught up with the sites that answer.
  static Result<std::unique_ptr<Administration>> open(const std::filesystem::path& directory);
  Administration(const Administration&) = delete;
  Administration& operator=(const Administration&) = delete;
  ~Administration() { runtime_.halt(); }

  const std::filesystem::path& directory() const { return directory_; }
  const Identity& authority() const { return authority_; }
  const Cluster& cluster() const { return cluster_; }
  Administrator& administrator() { return *administrator_; }
  /// The generation that each site reported during `open`.
  const Administrator::Generations& generations() const { return generations_; }

  template <typename T>
  T run(Task<T> task) {
    const Future<T> result(runtime_, std::move(task));
    runtime_.run(ignore_result(result.wait()));
    return std::move(result.value());
  }

 private:
  Administration(std::filesystem::path directory, Fd lock, Identity authority,
                 const Cluster& cluster);
  Status start();

  std::filesystem::path directory_;
  Fd lock_;
  Identity authority_;
  Cluster cluster_;
  FileClusterStore store_;
  SystemRuntime runtime_;
  std::unique_ptr<Network> network_;
  std::optional<Administrator> administrator_;
  Administrator::Generations generations_;
};

}  // namespace fog
