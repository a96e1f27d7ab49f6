#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <mutex>
#include <string>

#include "fog/coordination/sandbox/chain_view.hpp"

namespace fog {

/// A proxy that an operator gets in place of its site's socket. It speaks the same protocol, and
/// passes on only the requests that it knows to stay within the chain's bucket, through a
/// ChainView.
///
/// Each connection has a thread, which keeps the Gate alive and ends when the operator hangs up.
class Gate : public std::enable_shared_from_this<Gate> {
 public:
  /// `on_loss` is as for ChainView, and is called on one of those threads.
  Gate(const pb::SuperviseOperator& job, std::function<void()> on_loss);

  /// False if it has too many connections.
  bool accept(Fd socket);

  /// As ChainView::conclude, once a write that is under way has ended.
  void conclude(pb::StepOutcome& outcome);

 private:
  class Visit;

  const SiteDirectory site_directory_;
  const std::string site_;
  const std::string bucket_;
  std::atomic<int> visits_ = 0;
  std::mutex mutex_;  // Guards the view, and makes pins change in the same order as their keys.
  ChainView view_;
};

}  // namespace fog
