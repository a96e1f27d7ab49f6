#pragma once

#include <memory>
#include <utility>

#include "fog/base/runtime.hpp"

namespace fog {

/// Tells one background task that there is work. Copies share it, and may outlive the site, so a
/// destructor can ring it.
class Doorbell {
 public:
  explicit Doorbell(Runtime& runtime) : state_(std::make_shared<State>(runtime)) {}

  void ring() const {
    state_->rang = true;
    state_->waiter.notify_one();
  }

  /// Ends at once if it has rung since the last `answer`.
  Task<> wait() const {
    if (!state_->rang) {
      co_await state_->waiter.wait();
    }
  }
  void answer() const { state_->rang = false; }

 private:
  struct State {
    explicit State(Runtime& runtime) : waiter(runtime) {}
    Condition waiter;
    bool rang = false;
  };

  std::shared_ptr<State> state_;
};

}  // namespace fog
