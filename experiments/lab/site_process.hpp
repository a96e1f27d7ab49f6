#pragma once

#include <filesystem>
#include <functional>
#include <mutex>
#include <optional>
#include <utility>
#include <vector>

#include "fog/base/process.hpp"
#include "fog/client/client.hpp"
#include "fog/lab/network_namespace.hpp"
#include "fog/net/local/site_directory.hpp"

namespace fog::lab {

/// The library that gives a process a wrong calendar.
Result<std::filesystem::path> find_faketime();

/// One `fog serve` in its namespace, which must outlive this object.
class SiteProcess {
 public:
  SiteProcess(const NetworkNamespace& home, SiteDirectory directory)
      : home_(home), directory_(std::move(directory)) {}

  /// Runs the `fog` that lies beside this program. It dies with the calling thread.
  Status launch(Duration clock_error = {});
  /// Returns once it serves.
  Status await_service();
  /// Fails unless it ends cleanly.
  Status stop();
  void kill();
  bool is_running() const { return process_.has_value(); }

  /// Runs `work` with a connected Client that no other thread is using.
  Status with_client(const std::function<Status(Client&)>& work);

  /// Fails, with the error that it logged, if it has ended by itself.
  Status check_alive();

 private:
  Result<Client> take_client();

  const NetworkNamespace& home_;
  SiteDirectory directory_;
  std::optional<Process> process_;
  std::mutex mutex_;
  std::vector<Client> idle_clients_;
};

}  // namespace fog::lab
