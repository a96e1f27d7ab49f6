#pragma once

#include <functional>
#include <memory>

#include "fog/base/runtime.hpp"

namespace fog {

/// The Runtime of a real site: the machine's clocks and entropy, and a pool of worker threads.
class SystemRuntime final : public Runtime {
 public:
  SystemRuntime();
  ~SystemRuntime() override;

  Instant now() const override;
  WallTime wall_time() const override;
  std::uint64_t random() override;

  /// Runs the loop on the calling thread until `main` has ended. Other tasks pause until the next
  /// call.
  void run(Task<> main);

  /// Ends at the next SIGINT or SIGTERM. From this call on, neither ends the process.
  Task<> stop_signal();

 private:
  struct Parts;

  void wake_at(Instant when) override;
  void run_on_worker(const std::function<void()>& job, std::function<void()> done) override;
  void stop_workers() override;

  std::unique_ptr<Parts> parts_;
};

}  // namespace fog
