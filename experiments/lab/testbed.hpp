#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "fog/base/result.hpp"
#include "fog/base/time.hpp"
#include "fog/lab/routes.hpp"
#include "fog/lab/workload.hpp"
#include "fog/treegen/tree.hpp"

namespace fog::lab {

struct Write {
  std::size_t site = 0;
  Content content;
};

/// What became of one read.
struct Outcome {
  /// On the testbed's clock, from any origin.
  double started_ms = 0;
  double ended_ms = 0;
  /// If it is set, the fields below mean nothing.
  std::optional<Error> failure;
  double lookup_ms = 0;
  double read_ms = 0;
  /// The sites that worked on the lookup, in order. The reader may be among them.
  std::vector<std::size_t> asked;
};

enum class DiskChange {
  backup,   ///< Keeps a copy of all that is on it.
  restore,  ///< Goes back to the last such copy.
  wipe,
  damage,  ///< Alters every block.
};

/// Called after each write or read, by one thread at a time.
using Tick = std::function<void()>;

/// The running sites of one system on one network, real or simulated. They start empty, and stop
/// with this object. Every call blocks until it is done, or fails soon after Ctrl-C.
class Testbed {
 public:
  virtual ~Testbed() = default;

  /// Sees to it that no read will wait for a connection to open.
  virtual Status warm_connections() = 0;

  /// Stores objects. Later reads name them by their position here.
  virtual Status write(std::span<const Write> objects, const Tick& tick) = 0;

  /// Starts the reads in order, `concurrency` at a time. A read that fails is an Outcome. One
  /// that gives wrong bytes is an error.
  virtual Result<std::vector<Outcome>> read(std::span<const Read> reads, std::size_t concurrency,
                                            const Tick& tick) = 0;

  /// Waits until every copy is recorded wherever it should be. False if `timeout` runs out.
  virtual Result<bool> settle(Duration timeout) = 0;
  virtual Status wait(Duration time) = 0;

  virtual Status set_routes(std::shared_ptr<const Routes> routes) = 0;
  /// Gives the sites a new tree, by a command that runs on the root's host.
  virtual Status set_tree(const Tree& tree) = 0;

  /// For a stopped site, which keeps its data. Its calendar is off by `clock_error`.
  virtual Status start(std::size_t site, Duration clock_error) = 0;
  /// For a running site: as SIGTERM, and as SIGKILL.
  virtual Status stop(std::size_t site) = 0;
  virtual Status kill(std::size_t site) = 0;

  /// The site must be stopped, and its disk not full.
  virtual Status change_disk(std::size_t site, DiskChange change) = 0;
  virtual Status set_disk_full(std::size_t site, bool full) = 0;

  /// What each lane has carried so far.
  virtual Result<std::vector<std::uint64_t>> lane_bytes() = 0;
};

}  // namespace fog::lab
